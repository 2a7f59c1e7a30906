/* table.h: the rows of a CSV text, with whichever delimiter it uses. */
#ifndef VP_TABLE_H
#define VP_TABLE_H
#include "sim/series/text.h"

#include <csv.h>

enum { VP_COLUMNS_MAX = 16384 };

/* Cells are unquoted and trimmed. Empty ones at the end do not count. */
struct vp_cells {
    char **cells;
    size_t count;
    size_t line; /* on which the row starts, from 1 */
};

struct vp_table {
    const struct vp_file_text *text;
    char delimiter;
    struct vp_cells row; /* the latest; it lasts until the next */
    size_t at, line;     /* how much of the text was read */

    struct csv_parser parser;
    char *buffer;
    size_t used, room, cell_count, cell_room;
    bool row_ended;
};

/* Finds the delimiter: a tab, semicolon, comma or bar. It is 0 if the text could as well be one
 * column with decimal commas as two columns. */
char vp_table_find_delimiter(const struct vp_file_text *text);

void vp_table_open(struct vp_table *table, const struct vp_file_text *text, char delimiter);

/* Reads the next row that is not blank. Returns 1; 0 at the end; or -EINVAL with err set. */
int vp_table_next(struct vp_table *table, struct vp_error *err);

/* Goes on from a place that was noted earlier. */
void vp_table_seek(struct vp_table *table, size_t at, size_t line);

void vp_table_close(struct vp_table *table);

/* "" beyond the row's end. */
static inline const char *vp_cell(const struct vp_cells *row, size_t column)
{
    return column < row->count ? row->cells[column] : "";
}

/* Writes a text as one cell, which a spreadsheet will not take for a formula. */
void vp_cell_write(FILE *file, const char *text, size_t length);

/* Whether two names are the same but for letter case, spaces and punctuation. */
bool vp_names_match(const char *a, const char *b);
#endif
