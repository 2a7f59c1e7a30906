/* points.h: the things in a map that have a name, and finding them by it. */
#ifndef VP_POINTS_H
#define VP_POINTS_H
#include "sim/device/map.h"

enum { VP_POINT_NAME_MAX = 3 * 64 };

enum vp_point_kind {
    VP_POINT_FIELD,
    VP_POINT_FAULT_BIT,  /* one fault in a row of them */
    VP_POINT_FAULT_ROW,  /* has no field */
    VP_POINT_ALL_FAULTS, /* has no space, row or field */
};

struct vp_point {
    enum vp_point_kind kind;
    const struct vp_space *space;
    const struct vp_row *row;
    const struct vp_field *field;
    char name[VP_POINT_NAME_MAX]; /* with its space's name before it, if it needs that */
};

struct vp_points {
    struct vp_point *items;
    size_t count;
};

/* Lists what can be read, or what can be written, in the map's order. Free the items. */
struct vp_points vp_points_readable(const struct vp_map *map);
struct vp_points vp_points_writable(const struct vp_map *map);

/* Whether the point has that name, with or without its space's and in any letter case. */
bool vp_point_is(const struct vp_point *point, const char *name);

/* Appends the readable points that the patterns match, in the patterns' order and each once; with
 * no pattern, all of them. Returns 0, or -ENOENT for a pattern that matches none. */
int vp_points_select(const struct vp_map *map, const char *const *patterns, size_t count,
                     struct vp_points *selected, struct vp_error *err);

/* Says why a name is not among the readable or the writable points. Returns -ENOENT. */
int vp_points_explain(const struct vp_map *map, const char *name, bool writing,
                      struct vp_error *err);

/* The fault that a field shows as it is, or NULL. */
const struct vp_fault *vp_field_fault(const struct vp_map *map, const struct vp_field *field);

/* The field's bits in its row. */
static inline uint64_t vp_field_mask(const struct vp_field *field)
{
    return UINT64_MAX >> (64 - field->codec.width) << field->shift;
}
#endif
