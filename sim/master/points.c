#include "sim/master/points.h"

#include "sim/base/memory.h"
#include "sim/base/spelling.h"
#include "sim/master/image.h"

#include <errno.h>
#include <fnmatch.h>
#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char ALL_FAULTS[] = "faults";

const struct vp_fault *vp_field_fault(const struct vp_map *map, const struct vp_field *field)
{
    const bool plain = field->term_count == 1 && field->terms->source == VP_SOURCE_FAULT &&
                       field->terms->factor == 1 && field->constant == 0;
    return plain ? &map->faults[field->terms->index] : NULL;
}

static const char *own_name(const struct vp_point *point)
{
    return point->field ? point->field->name : point->row ? point->row->name : ALL_FAULTS;
}

bool vp_point_is(const struct vp_point *point, const char *name)
{
    const size_t length = point->space ? strlen(point->space->name) : 0;
    const bool qualified =
        length && strncasecmp(name, point->space->name, length) == 0 && name[length] == '.';
    return strcasecmp(name, point->name) == 0 ||
           strcasecmp(qualified ? name + length + 1 : name, own_name(point)) == 0;
}

static bool any_named(const struct vp_points *points, const char *name)
{
    for (size_t i = 0; i < points->count; i++)
        if (vp_point_is(&points->items[i], name))
            return true;
    return false;
}

static void add(struct vp_points *points, struct vp_point point)
{
    *VP_APPEND(points->items, points->count) = point;
}

static void add_readable(struct vp_points *points, const struct vp_map *map,
                         const struct vp_space *space, const struct vp_row *row)
{
    bool has_faults = false;
    for (size_t i = 0; i < row->field_count; i++) {
        const struct vp_field *it = &row->fields[i];
        const bool is_bit = vp_field_fault(map, it) && strcmp(it->name, row->name) != 0;
        if (is_bit && !has_faults)
            add(points, (struct vp_point){VP_POINT_FAULT_ROW, space, row, .field = NULL});
        add(points, (struct vp_point){is_bit ? VP_POINT_FAULT_BIT : VP_POINT_FIELD, space, row,
                                      .field = it});
        has_faults |= is_bit;
    }
}

static void add_writable(struct vp_points *points, const struct vp_space *space,
                         const struct vp_row *row)
{
    for (size_t i = 0; i < row->field_count; i++)
        if (row->fields[i].assignable)
            add(points, (struct vp_point){VP_POINT_FIELD, space, row, .field = &row->fields[i]});
}

/* A name that two spaces have gets its space's before it, and one that two rows have its row's. */
static void give_names(struct vp_points *points)
{
    json_t *first_with = json_object();
    for (size_t i = 0; i < points->count; i++) {
        struct vp_point *point = &points->items[i];
        const char *name = own_name(point);
        const json_t *index = json_object_get(first_with, name);
        snprintf(point->name, sizeof point->name, "%s", name);
        if (!index) {
            json_object_set_new(first_with, name, json_integer((json_int_t)i));
            continue;
        }
        struct vp_point *first = &points->items[json_integer_value(index)];
        if (first->space == point->space) {
            snprintf(point->name, sizeof point->name, "%s.%s", point->row->name, name);
        } else {
            snprintf(first->name, sizeof first->name, "%s.%s", first->space->name, name);
            snprintf(point->name, sizeof point->name, "%s.%s", point->space->name, name);
        }
    }
    json_decref(first_with);
}

static struct vp_points list(const struct vp_map *map, bool writing)
{
    struct vp_points points = {0};
    for (const struct vp_space *space = map->spaces; space < map->spaces + map->space_count;
         space++) {
        for (size_t i = 0; i < space->row_count; i++) {
            const struct vp_row *row = &space->rows[i];
            if (writing && row->writable)
                add_writable(&points, space, row);
            if (!writing && row->readable && vp_space_reader(map, space))
                add_readable(&points, map, space, row);
        }
    }
    give_names(&points);
    return points;
}

struct vp_points vp_points_readable(const struct vp_map *map)
{
    struct vp_points points = list(map, false);
    bool shows_faults = false;
    for (size_t i = 0; i < points.count; i++)
        shows_faults |= points.items[i].field && vp_field_fault(map, points.items[i].field);
    /* An empty list of faults would claim that the unit is healthy. */
    if (shows_faults && !any_named(&points, ALL_FAULTS))
        add(&points, (struct vp_point){.kind = VP_POINT_ALL_FAULTS, .name = "faults"});
    return points;
}

struct vp_points vp_points_writable(const struct vp_map *map)
{
    return list(map, true);
}

static bool fits(const char *pattern, const struct vp_space *space, const char *name)
{
    char whole[VP_POINT_NAME_MAX];
    snprintf(whole, sizeof whole, "%s.%s", space ? space->name : "", name);
    return fnmatch(pattern, strchr(pattern, '.') ? whole : name, FNM_CASEFOLD) == 0;
}

static bool matches(const struct vp_point *point, const char *pattern)
{
    if (!strpbrk(pattern, "*?[") && vp_point_is(point, pattern))
        return true;
    const bool listed = point->kind == VP_POINT_FIELD || point->kind == VP_POINT_FAULT_ROW;
    return listed && (fits(pattern, point->space, own_name(point)) ||
                      fits(pattern, point->space, point->row->name));
}

int vp_points_explain(const struct vp_map *map, const char *name, bool writing,
                      struct vp_error *err)
{
    struct vp_points wanted = list(map, writing), others = list(map, !writing);
    struct vp_spelling spelling = {.word = name};
    for (size_t i = 0; i < wanted.count; i++)
        vp_spelling_offer(&spelling, wanted.items[i].name);
    if (any_named(&others, name))
        vp_error_set(err, -ENOENT, "%s cannot be %s", name, writing ? "written" : "read");
    else if (!wanted.count)
        vp_error_set(err, -ENOENT, "nothing in this map can be %s", writing ? "written" : "read");
    else
        vp_error_set(err, -ENOENT, "unknown register '%s'; did you mean '%s'?", name,
                     spelling.nearest);
    free(wanted.items);
    free(others.items);
    return -ENOENT;
}

int vp_points_select(const struct vp_map *map, const char *const *patterns, size_t count,
                     struct vp_points *selected, struct vp_error *err)
{
    struct vp_points all = vp_points_readable(map);
    bool *taken = vp_alloc(all.count + 1, sizeof *taken);
    int rc = 0;
    for (size_t i = 0; i < (count ? count : 1) && rc == 0; i++) {
        const char *pattern = count ? patterns[i] : "*";
        bool found = false;
        for (size_t j = 0; j < all.count; j++) {
            if (!matches(&all.items[j], pattern))
                continue;
            if (!taken[j])
                add(selected, all.items[j]);
            found = taken[j] = true;
        }
        if (!found)
            rc = vp_points_explain(map, pattern, false, err);
    }
    free(taken);
    free(all.items);
    return rc;
}
