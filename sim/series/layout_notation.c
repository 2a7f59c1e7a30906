/* Finds a table's decimal mark and its order of day and month; declared in layout.h. */
#include "sim/series/layout.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The first cell that could be read in two ways. */
struct doubt {
    size_t line;
    char cell[40];
};

struct date_evidence {
    struct doubt doubt;
    bool settled, dotted;
    size_t rows, dates;
    int64_t last_day[2]; /* read day first, and month first */
    bool jumps[2];
};

static void note_doubt(struct doubt *doubt, const struct vp_cells *row, size_t column)
{
    if (doubt->line)
        return;
    doubt->line = row->line;
    snprintf(doubt->cell, sizeof doubt->cell, "%s", vp_cell(row, column));
}

/* The only decimal mark with which the cell is a number; '?' if the two give different ones. */
static char decimal_of(const char *cell)
{
    double with_point, with_comma;
    if (!strpbrk(cell, ".,"))
        return 0;
    const bool point = vp_number_parse(cell, '.', &with_point);
    const bool comma = vp_number_parse(cell, ',', &with_comma);
    return point && comma ? '?' : point ? '.' : comma ? ',' : 0;
}

static void weigh_numbers(struct vp_layout *layout, struct doubt *doubt, char *elsewhere)
{
    const struct vp_cells *row = &layout->table.row;
    const char own = decimal_of(vp_cell(row, layout->value));
    if (own == '?')
        note_doubt(doubt, row, layout->value);
    else
        layout->decimal = own;
    for (size_t i = 0; i < row->count && !*elsewhere; i++) {
        const char other = i == layout->stamp ? 0 : decimal_of(row->cells[i]);
        *elsewhere = other == '?' ? 0 : other;
    }
}

/* Files part columns by commas where the decimal mark is a point, and by semicolons where it is
 * a comma. */
static int settle_decimal(struct vp_layout *layout, const struct doubt *doubt, char elsewhere,
                          struct vp_error *err)
{
    const char delimiter = layout->table.delimiter;
    const char usual = delimiter == ',' ? '.' : delimiter == ';' ? ',' : 0;
    if (layout->decimal)
        return 0;
    layout->decimal = elsewhere ? elsewhere : usual ? usual : '.';
    if (elsewhere || !doubt->line || (usual && strchr(doubt->cell, usual)))
        return 0;
    return vp_error_set(err, -EINVAL,
                        "line %zu: '%s' could have decimals or thousands, and no other row tells; "
                        "set decimal=point or decimal=comma",
                        doubt->line, doubt->cell);
}

static void weigh_date(struct vp_layout *layout, struct date_evidence *evidence)
{
    const struct vp_cells *row = &layout->table.row;
    struct vp_stamp stamp;
    int64_t day[2];
    if (!vp_stamp_parse(vp_cell(row, layout->stamp), &stamp))
        return;
    layout->order_open |= stamp.order_open;
    const bool day_first = vp_stamp_day(&stamp, false, &day[0]);
    const bool month_first = vp_stamp_day(&stamp, true, &day[1]);
    if (!stamp.order_open || !day_first || !month_first) {
        evidence->settled = stamp.order_open && day_first != month_first;
        layout->month_first = evidence->settled && month_first;
        return;
    }
    if (day[0] != day[1])
        note_doubt(&evidence->doubt, row, layout->stamp);
    evidence->dotted = stamp.dotted;
    evidence->dates += !evidence->rows || day[0] != evidence->last_day[0];
    for (int i = 0; i < 2; i++) {
        evidence->jumps[i] |= evidence->rows && llabs(day[i] - evidence->last_day[i]) > 1;
        evidence->last_day[i] = day[i];
    }
    evidence->rows++;
}

/* Hours that run on over midnight lead into the next day, not into the next month. */
static int settle_order(struct vp_layout *layout, const struct date_evidence *evidence,
                        struct vp_error *err)
{
    if (evidence->settled || !evidence->doubt.line || evidence->dotted)
        return 0;
    layout->month_first = evidence->jumps[0];
    if (evidence->rows > evidence->dates && evidence->jumps[0] != evidence->jumps[1])
        return 0;
    return vp_error_set(err, -EINVAL,
                        "line %zu: '%s' is ambiguous, and no other row tells day from month; set "
                        "dates=day-first or dates=month-first",
                        evidence->doubt.line, evidence->doubt.cell);
}

static enum vp_said order_in_header(const struct vp_layout *layout)
{
    const char *name = vp_cell(&layout->names, layout->stamp);
    if (strcasestr(name, "mm/dd") || strcasestr(name, "mm-dd-y"))
        return VP_YES;
    return strcasestr(name, "dd/mm") || strcasestr(name, "dd-mm") ? VP_NO : VP_UNSAID;
}

int vp_layout_find_notation(struct vp_layout *layout, const struct vp_reading *reading,
                            struct vp_error *err)
{
    const enum vp_said order =
        reading->month_first ? reading->month_first : order_in_header(layout);
    const bool dated = layout->stamp != VP_NO_COLUMN && layout->season == VP_NO_COLUMN;
    struct date_evidence dates = {.settled = order || !dated || reading->interval_ms};
    struct doubt number = {0};
    char elsewhere = 0;
    layout->month_first = order == VP_YES;
    layout->decimal = reading->decimal;
    vp_layout_rewind(layout);
    for (size_t rows = 1; !layout->decimal || !dates.settled; rows++) {
        const int rc = vp_table_next(&layout->table, err);
        if (rc < 0)
            return rc;
        if (rc == 0)
            break;
        if (!layout->decimal)
            weigh_numbers(layout, &number, &elsewhere);
        if (!dates.settled)
            weigh_date(layout, &dates);
        dates.settled |= rows == VP_LAYOUT_ROWS && !layout->order_open;
    }
    return settle_order(layout, &dates, err) < 0 ? -EINVAL
                                                 : settle_decimal(layout, &number, elsewhere, err);
}
