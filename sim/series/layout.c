/* Finds the header and the first row of data. */
#include "sim/series/layout.h"

#include "sim/base/memory.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* What one of the first rows looks like. */
struct glance {
    size_t at, line; /* to read it again */
    size_t width, filled, stamp;
    bool has_number, starts_like_data, damaged, only_units;
};

/* A written date counts before a time of day, and that before digits that could be Unix time. */
static size_t find_stamp(const struct vp_cells *row)
{
    size_t found = VP_NO_COLUMN;
    int best = 0;
    for (size_t i = 0; i < row->count; i++) {
        struct vp_stamp stamp;
        int64_t day;
        if (!vp_stamp_parse(row->cells[i], &stamp))
            continue;
        const bool plausible = i == 0 && row->count > 1 && stamp.year >= 1990 &&
                               stamp.year < 2100 && vp_stamp_day(&stamp, false, &day);
        const int rank = stamp.bare ? (stamp.has_time ? 1 : 3) * plausible : 2 + stamp.has_date;
        if (rank > best) {
            best = rank;
            found = i;
        }
    }
    return found;
}

static bool is_unit_cell(const char *cell)
{
    return !*cell || *cell == '[' || *cell == '(' || vp_unit_find(cell, strlen(cell));
}

static void take_glance(const struct vp_cells *row, struct glance *glance)
{
    glance->width = row->count;
    glance->stamp = find_stamp(row);
    glance->only_units = true;
    for (size_t i = 0; i < row->count; i++) {
        const char *cell = row->cells[i];
        glance->filled += *cell != '\0';
        glance->has_number |= vp_is_number(cell) || (row->count == 1 && vp_is_missing(cell));
        glance->only_units &= is_unit_cell(cell);
    }
    glance->starts_like_data = isdigit((unsigned char)row->cells[0][0]) && glance->has_number;
    glance->damaged = row->count == 1 && vp_is_damaged_number(row->cells[0]);
}

/* The column in which most rows have a time; none if far more have only numbers. */
static size_t usual_stamp(const struct glance *rows, size_t count)
{
    size_t usual = VP_NO_COLUMN, most = 0, undated = 0;
    for (size_t i = 0; i < count; i++) {
        undated += rows[i].stamp == VP_NO_COLUMN && rows[i].has_number;
        size_t alike = 0;
        for (size_t j = 0; j < count && rows[i].stamp != VP_NO_COLUMN; j++)
            alike += rows[j].stamp == rows[i].stamp && rows[j].filled > 1;
        if (alike > most) {
            most = alike;
            usual = rows[i].stamp;
        }
    }
    return 4 * most >= undated ? usual : VP_NO_COLUMN;
}

/* Lines above the header may hold dates and numbers too, but no row of data follows them. */
static size_t first_dated_row(const struct glance *rows, size_t count, size_t stamp)
{
    for (size_t i = 0; i < count; i++) {
        const bool goes_on = i + 1 < count && rows[i + 1].stamp == stamp;
        if (rows[i].stamp == stamp && (rows[i].has_number || goes_on || i + 1 == count))
            return i;
    }
    return count;
}

static size_t first_undated_row(const struct glance *rows, size_t count)
{
    size_t last = count;
    while (last > 0 && !rows[last - 1].has_number)
        last--;
    for (size_t i = 0; i < last; i++)
        if (rows[i].starts_like_data ||
            (rows[i].has_number && rows[i].width >= rows[last - 1].width))
            return i;
    return count;
}

/* Adds a row's cells to the names. A second one holds their units. */
static void add_names(struct vp_layout *layout, const struct glance *header)
{
    struct vp_error ignored;
    struct vp_cells *names = &layout->names;
    const struct vp_cells *row = &layout->table.row;
    vp_table_seek(&layout->table, header->at, header->line);
    vp_table_next(&layout->table, &ignored);
    names->line = names->line ? names->line : row->line;
    for (size_t i = 0; i < row->count; i++) {
        if (i == names->count)
            *VP_APPEND(names->cells, names->count) = vp_strdup("");
        const char *name = names->cells[i], *more = row->cells[i];
        if (strchr(name, '(') || strchr(name, '['))
            continue;
        const bool bracketed = *name && *more && *more != '(' && *more != '[';
        const size_t size = strlen(name) + strlen(more) + 4;
        char *joined = vp_alloc(size, 1);
        snprintf(joined, size, bracketed ? "%s (%s)" : "%s%s", name, more);
        free(names->cells[i]);
        names->cells[i] = joined;
    }
}

static void take_header(struct vp_layout *layout, const struct glance *rows, size_t first)
{
    const struct glance *header = &rows[first - 1];
    if (first > 1 && header->only_units && header[-1].filled > 1 &&
        header[-1].width >= header->width)
        add_names(layout, header - 1);
    /* A title that stands right above the data names no column. */
    if (header->width > 1 || rows[first].width == 1 || layout->stamp == VP_NO_COLUMN)
        add_names(layout, header);
}

static int find_start(struct vp_layout *layout, struct vp_error *err)
{
    struct vp_table *table = &layout->table;
    struct glance rows[VP_LAYOUT_ROWS];
    size_t count = 0;
    for (int rc; count < VP_LAYOUT_ROWS; count++) {
        rows[count] = (struct glance){table->at, .line = table->line};
        if ((rc = vp_table_next(table, err)) < 0)
            return rc;
        if (rc == 0)
            break;
        take_glance(&table->row, &rows[count]);
    }
    layout->stamp = usual_stamp(rows, count);
    size_t first = layout->stamp == VP_NO_COLUMN ? first_undated_row(rows, count)
                                                 : first_dated_row(rows, count, layout->stamp);
    if (first == count)
        return vp_error_set(err, -EINVAL,
                            count ? "there are no rows of data: numbers, parted by commas, "
                                    "semicolons or tabs, within the first 200 rows"
                                  : "the file is empty");
    /* A row with a damaged date or number must be refused, not taken for the header. */
    while (first > 0 && (rows[first - 1].starts_like_data ||
                         (rows[first - 1].damaged && rows[first].width == 1)))
        first--;
    if (first > 0)
        take_header(layout, rows, first);
    layout->data_at = rows[first].at;
    layout->data_line = rows[first].line;
    return 0;
}

int vp_layout_find(struct vp_layout *layout, const struct vp_file_text *text,
                   const struct vp_reading *reading, struct vp_error *err)
{
    *layout = (struct vp_layout){0};
    const char delimiter = reading->delimiter ? reading->delimiter : vp_table_find_delimiter(text);
    vp_table_open(&layout->table, text,
                  delimiter                 ? delimiter
                  : reading->decimal == ',' ? ';'
                                            : ',');
    if (!delimiter && !reading->decimal)
        return vp_error_set(
            err, -EINVAL,
            "line 1: with no header, these could be two columns or one with decimal "
            "commas; set decimal=point or decimal=comma");
    if (find_start(layout, err) < 0 || vp_layout_find_columns(layout, reading, err) < 0 ||
        vp_layout_find_notation(layout, reading, err) < 0)
        return -EINVAL;
    vp_layout_rewind(layout);
    return 0;
}

void vp_layout_free(struct vp_layout *layout)
{
    for (size_t i = 0; i < layout->names.count; i++)
        free(layout->names.cells[i]);
    free(layout->names.cells);
    free(layout->entity_id);
    vp_table_close(&layout->table);
}

void vp_layout_rewind(struct vp_layout *layout)
{
    vp_table_seek(&layout->table, layout->data_at, layout->data_line);
}

bool vp_layout_selects_row(const struct vp_layout *layout)
{
    return !layout->entity_id ||
           strcasecmp(vp_cell(&layout->table.row, layout->entity), layout->entity_id) == 0;
}
