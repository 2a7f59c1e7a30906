#include "sim/engine/walk.h"

#include <stdio.h>
#include <string.h>

enum { PATH_SIZE = 4 * VP_SPELLING_MAX };

/* The part that is being visited. */
struct stop {
    struct vp_place *place;
    struct vp_device *device;
    const char *path, *dot;
};

static void visit_quantity(const struct stop *at, const struct vp_quantity *quantity,
                           const struct vp_walker *walker)
{
    char path[PATH_SIZE + VP_SPELLING_MAX];
    struct vp_value value;
    struct vp_error err;
    char *end = mempcpy(path, at->path, strnlen(at->path, PATH_SIZE - 1));
    stpcpy(stpcpy(end, at->dot), quantity->name); /* snprintf would be half of a walk's work */
    /* A type may replace a quantity of the one that it extends. */
    if (vp_value_find_at(at->place, at->device, path, &value, &err) == 0 &&
        value.term.path.quantity == quantity)
        walker->quantity(walker->context, path, &value);
}

static void visit_child(const struct stop *at, const struct vp_child *child,
                        const struct vp_walker *walker)
{
    char stem[PATH_SIZE], path[PATH_SIZE + 8];
    snprintf(stem, sizeof stem, "%s%s%s", at->path, at->dot, child->name);
    if (at->device && strcmp(stem, "circuit") == 0) {
        for (size_t i = 0; i < at->device->map->circuit_count; i++)
            vp_walk(at->place, at->device, at->device->map->circuits[i], walker);
    } else if (child->count > VP_WALK_FAMILY_MAX) {
        if (walker->family)
            walker->family(walker->context, stem, child->count);
    } else if (child->count) {
        for (unsigned number = 1; number <= child->count; number++) {
            snprintf(path, sizeof path, "%s%u", stem, number);
            vp_walk(at->place, at->device, path, walker);
        }
    } else {
        vp_walk(at->place, at->device, stem, walker);
    }
}

static bool replaced(const struct vp_part_type *own, const struct vp_part_type *ancestor,
                     const struct vp_child *inherited)
{
    for (; own != ancestor; own = own->extends)
        for (const struct vp_child *child = own->children; child && child->name; child++)
            if (strcmp(child->name, inherited->name) == 0)
                return true;
    return false;
}

void vp_walk(struct vp_place *place, struct vp_device *device, const char *path,
             const struct vp_walker *walker)
{
    const struct stop at = {place, device, path, *path ? "." : ""};
    struct vp_value part;
    struct vp_error err;
    if (vp_value_find_at(place, device, path, &part, &err) < 0)
        return;
    const struct vp_part_type *own = part.term.path.type;
    for (const struct vp_part_type *type = own; type; type = type->extends)
        for (const struct vp_quantity *q = type->quantities; q && q->name; q++)
            visit_quantity(&at, q, walker);
    for (const struct vp_part_type *type = own; type; type = type->extends)
        for (const struct vp_child *child = type->children; child && child->name; child++)
            if (!child->borrowed && !replaced(own, type, child))
                visit_child(&at, child, walker);
}
