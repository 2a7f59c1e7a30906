/* layout.h: how a table of data is laid out: where it starts, which columns hold what, and how it
 * writes dates and numbers. */
#ifndef VP_LAYOUT_H
#define VP_LAYOUT_H
#include "sim/series/series.h"
#include "sim/series/stamp.h"
#include "sim/series/table.h"

#define VP_NO_COLUMN SIZE_MAX

struct vp_layout {
    struct vp_table table;
    struct vp_cells names; /* none without a header */
    size_t data_at, data_line;
    size_t stamp, clock; /* a date with or without its time, or just a time; the time beside it */
    size_t value;
    size_t entity, season, weekday; /* of a Home Assistant history; of a standard load profile */
    char *entity_id;
    bool month_first, order_open;
    char decimal;
};

/* Returns 0 with the table at its first row of data, or -EINVAL with err set. Free it either way.
 */
int vp_layout_find(struct vp_layout *layout, const struct vp_file_text *text,
                   const struct vp_reading *reading, struct vp_error *err);
void vp_layout_free(struct vp_layout *layout);

/* The steps of vp_layout_find that follow the header. */
int vp_layout_find_columns(struct vp_layout *layout, const struct vp_reading *reading,
                           struct vp_error *err);
int vp_layout_find_notation(struct vp_layout *layout, const struct vp_reading *reading,
                            struct vp_error *err);

void vp_layout_rewind(struct vp_layout *layout);

/* Whether the table's present row is about the chosen entity, if there are any. */
bool vp_layout_selects_row(const struct vp_layout *layout);

enum { VP_LAYOUT_ROWS = 200 }; /* from which it is judged */
#endif
