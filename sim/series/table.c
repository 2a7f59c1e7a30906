#include "sim/series/table.h"

#include "sim/base/memory.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { SAMPLED_ROWS = 200, UNIX_TIME_DIGITS = 9 };

/* The length of the blank that starts here: ASCII, no-break, zero-width or a stray byte-order mark.
 */
static size_t blank_length(const char *at, const char *end)
{
    static const char *const wide[] = {"\xC2\xA0", "\xE2\x80\xAF", "\xE2\x80\x8B", "\xEF\xBB\xBF"};
    if ((unsigned char)*at < 0x80)
        return (unsigned char)*at <= ' ';
    for (size_t i = 0; i < VP_COUNT(wide); i++)
        if ((size_t)(end - at) >= strlen(wide[i]) && memcmp(at, wide[i], strlen(wide[i])) == 0)
            return strlen(wide[i]);
    return 0;
}

/* Copies a cell without the blanks around it. Those inside become plain spaces. */
static void on_cell(void *bytes, size_t size, void *context)
{
    struct vp_table *table = context;
    if (table->used + size + 1 > table->room) {
        table->room = 2 * (table->used + size + 1);
        table->buffer = vp_resize(table->buffer, table->room);
    }
    char *const first = table->buffer + table->used, *out = first, *kept = first;
    const char *cell = bytes;
    for (size_t i = 0; i < size;) {
        const size_t blank = blank_length(cell + i, cell + size);
        if (!blank) {
            *out++ = cell[i++];
            kept = out;
        } else if (out > first) {
            *out++ = ' ';
        }
        i += blank;
    }
    *kept = '\0';
    table->used += kept - first + 1;
    table->cell_count++;
    if (kept > first)
        table->row.count = table->cell_count;
}

static void on_row_end(int terminator, void *context)
{
    (void)terminator;
    ((struct vp_table *)context)->row_ended = true;
}

/* libcsv's own choice includes the tab. */
static int is_space(unsigned char byte)
{
    return byte == ' ';
}

/* Excel reads and writes a first line such as "sep=;". */
static char declared_delimiter(const struct vp_file_text *text)
{
    const size_t end = vp_text_line_end(text, 0);
    const bool declared = vp_text_starts(text, "sep=") && (end == 6 || end == 7);
    return declared && strchr("\t;,|", text->bytes[4]) ? text->bytes[4] : 0;
}

void vp_table_open(struct vp_table *table, const struct vp_file_text *text, char delimiter)
{
    *table = (struct vp_table){.text = text, .delimiter = delimiter};
    csv_init(&table->parser, CSV_REPALL_NL);
    csv_set_delim(&table->parser, delimiter);
    csv_set_space_func(&table->parser, is_space);
    csv_set_realloc_func(&table->parser, vp_resize);
    csv_set_blk_size(&table->parser, 65536);
    if (declared_delimiter(text))
        vp_table_seek(table, vp_text_line_end(text, 0), 1);
}

void vp_table_seek(struct vp_table *table, size_t at, size_t line)
{
    csv_fini(&table->parser, NULL, NULL, NULL);
    table->at = at;
    table->line = line;
}

void vp_table_close(struct vp_table *table)
{
    csv_free(&table->parser);
    free(table->buffer);
    free(table->row.cells);
}

/* libcsv counts no lines, so it gets one at a time. */
static int parse_row(struct vp_table *table, struct vp_error *err)
{
    const struct vp_file_text *text = table->text;
    const size_t begins = table->at;
    table->used = table->cell_count = table->row.count = 0;
    table->row.line = table->line + 1;
    for (table->row_ended = false; !table->row_ended;) {
        if (table->at == text->size || table->at - begins > VP_LINE_BYTES_MAX)
            return vp_error_set(err, -EINVAL, "line %zu: a quote is opened and never closed",
                                table->row.line);
        const size_t end = vp_text_line_end(text, table->at);
        csv_parse(&table->parser, text->bytes + table->at, end - table->at, on_cell, on_row_end,
                  table);
        if (end == text->size)
            csv_parse(&table->parser, "\n", 1, on_cell, on_row_end, table);
        table->at = end;
        table->line++;
    }
    if (table->row.count > VP_COLUMNS_MAX)
        return vp_error_set(err, -EINVAL, "line %zu has more than the limit of %d columns",
                            table->row.line, VP_COLUMNS_MAX);
    return 0;
}

int vp_table_next(struct vp_table *table, struct vp_error *err)
{
    struct vp_cells *row = &table->row;
    do {
        if (table->at == table->text->size)
            return 0;
        if (parse_row(table, err) < 0)
            return -EINVAL;
    } while (!row->count);

    if (row->count > table->cell_room) {
        table->cell_room = row->count;
        row->cells = vp_resize(row->cells, row->count * sizeof *row->cells);
    }
    char *cell = table->buffer;
    for (size_t i = 0; i < row->count; i++) {
        row->cells[i] = cell;
        cell += strlen(cell) + 1;
    }
    return 1;
}

/* A cell such as "00:15;1" was cut at a decimal comma, and holds the true delimiter. */
static bool cuts_numbers(const struct vp_cells *row)
{
    for (size_t i = 0; i < row->count; i++)
        for (const char *at = row->cells[i]; (at = strpbrk(at, ";|")); at++)
            if (at > row->cells[i] && isdigit((unsigned char)at[-1]))
                return true;
    return false;
}

static size_t count_split_rows(const struct vp_file_text *text, char delimiter)
{
    struct vp_table table;
    struct vp_error ignored;
    size_t split = 0;
    vp_table_open(&table, text, delimiter);
    for (int i = 0; i < SAMPLED_ROWS && vp_table_next(&table, &ignored) > 0; i++)
        split += table.cell_count > 1 && (delimiter != ',' || !cuts_numbers(&table.row));
    vp_table_close(&table);
    return split;
}

static bool is_made_of(const char *cell, const char *characters)
{
    return *cell && !cell[strspn(cell, characters)];
}

static bool could_be_one_number(const struct vp_cells *row)
{
    const char *whole = row->cells[0];
    return row->count <= 2 && is_made_of(whole, "0123456789.-+ ") &&
           strlen(whole) < UNIX_TIME_DIGITS &&
           (row->count == 1 || is_made_of(row->cells[1], "0123456789."));
}

/* Commas are no delimiters if they only split numbers, under a header that they do not split. */
static char judge_commas(const struct vp_file_text *text)
{
    struct vp_table table;
    struct vp_error ignored;
    size_t header_cells = 0, numbers = 0, split = 0, others = 0;
    vp_table_open(&table, text, ',');
    for (int i = 0; i < SAMPLED_ROWS && vp_table_next(&table, &ignored) > 0; i++) {
        if (could_be_one_number(&table.row)) {
            numbers++;
            split += table.row.count > 1;
        } else if (isdigit((unsigned char)table.row.cells[0][0]) && table.row.count > 1) {
            others++;
        } else if (!numbers) {
            header_cells = table.cell_count;
        }
    }
    vp_table_close(&table);
    if (!split || others >= numbers || header_cells > 1)
        return ',';
    return header_cells ? ';' : 0;
}

char vp_table_find_delimiter(const struct vp_file_text *text)
{
    char best = declared_delimiter(text);
    if (best)
        return best;
    /* A title may hold commas, so the rarer delimiters win a close count. */
    size_t most = 0;
    for (const char *delimiter = "\t;,|"; *delimiter; delimiter++) {
        const size_t split = count_split_rows(text, *delimiter);
        if (2 * split > 3 * most) {
            most = split;
            best = *delimiter;
        }
    }
    return best && best != ',' ? best : judge_commas(text);
}

void vp_cell_write(FILE *file, const char *text, size_t length)
{
    size_t first = 0;
    while (first < length && (unsigned char)text[first] <= ' ')
        first++;
    bool quoted = false;
    for (size_t i = 0; i < length; i++)
        quoted |= strchr(",;\"", text[i]) != NULL;
    fputs(quoted ? "\"" : "", file);
    fputs(first < length && strchr("=+-@", text[first]) ? "'" : "", file);
    for (size_t i = 0; i < length; i++) {
        fputs(text[i] == '"' ? "\"" : "", file);
        fputc(isprint((unsigned char)text[i]) ? text[i] : '?', file);
    }
    fputs(quoted ? "\"" : "", file);
}

/* The length of the space or punctuation that starts here, full-width brackets included. */
static size_t filler_length(const char *name)
{
    const bool wide = strncmp(name, "\uFF08", 3) == 0 || strncmp(name, "\uFF09", 3) == 0;
    return wide ? 3 : strspn(name, " _-.'\"()[]");
}

/* The next byte of a name that counts, in lower case: Latin-1 letters too. */
static int next_letter(const char **name)
{
    while (filler_length(*name))
        *name += filler_length(*name);
    const unsigned char byte = **name;
    if (!byte)
        return 0;
    ++*name;
    if (byte != 0xC3)
        return tolower(byte);
    const unsigned char second = **name;
    *name += second != 0;
    return 0x100 | second | 0x20;
}

bool vp_names_match(const char *a, const char *b)
{
    for (;;) {
        const int letter = next_letter(&a);
        if (letter != next_letter(&b))
            return false;
        if (!letter)
            return true;
    }
}
