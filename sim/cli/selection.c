#include "sim/cli/selection.h"

#include "sim/base/memory.h"
#include "sim/series/table.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char BALANCE[] = "*.grid.power_w,*.total.pv_w,*.total.load_w,*.total.battery_w";

static int add(struct vp_selection *selection, struct vp_place *place, struct vp_device *device,
               const char *rest, struct vp_error *err)
{
    struct vp_value value;
    if (vp_value_find_at(place, device, rest, &value, err) < 0)
        return -ENOENT;
    if (vp_value_is_part(&value))
        return vp_error_set(err, -ENOENT, "this is a part, not a quantity");
    const char *owner = device ? device->path : place->site->name;
    const size_t size = strlen(owner) + strlen(rest) + 2;
    char *path = vp_alloc(size, 1);
    snprintf(path, size, "%s.%s", owner, rest);
    *VP_APPEND(selection->items, selection->count) = (struct vp_selected){path, value};
    return 0;
}

static void add_on_site(struct vp_selection *selection, struct vp_place *place, const char *rest,
                        struct vp_error *err)
{
    if (strncmp(rest, "*.", 2) != 0) {
        add(selection, place, NULL, rest, err);
        return;
    }
    for (struct vp_device *device = place->devices; device; device = device->next)
        add(selection, place, device, rest + 2, err);
}

static int add_matches(struct vp_selection *selection, const struct vp_engine *engine,
                       const char *path, struct vp_error *err)
{
    const size_t before = selection->count, length = strcspn(path, ".");
    struct vp_value unused;
    if (path[0] == '*' || vp_value_find(engine, path, &unused, err) == 0)
        vp_error_set(err, 0, "nothing has such a quantity");
    for (size_t i = 0; i < engine->place_count; i++) {
        const char *name = engine->places[i]->site->name;
        if (strncmp(path, "*.", 2) == 0 || (strlen(name) == length && !strncmp(path, name, length)))
            add_on_site(selection, engine->places[i], path + length + (path[length] == '.'), err);
    }
    return selection->count > before ? 0 : vp_error_prefix(err, -ENOENT, "%s", path);
}

static void add_states_of_charge(struct vp_selection *selection, const struct vp_engine *engine,
                                 struct vp_error *err)
{
    for (size_t i = 0; i < engine->place_count; i++)
        for (struct vp_device *it = engine->places[i]->devices; it; it = it->next)
            if (it->equipment->battery && it->equipment->battery->present)
                add(selection, engine->places[i], it, "battery.soc_pct", err);
}

int vp_selection_make(struct vp_selection *selection, const struct vp_engine *engine,
                      const char *list, struct vp_error *err)
{
    *selection = (struct vp_selection){0};
    char *paths = vp_strdup(list ? list : BALANCE), *rest;
    int rc = 0;
    for (char *path = strtok_r(paths, ", ", &rest); path && !rc; path = strtok_r(NULL, ", ", &rest))
        rc = add_matches(selection, engine, path, err);
    free(paths);
    if (!list)
        add_states_of_charge(selection, engine, err);
    if (!rc && (!selection->count || selection->count >= VP_COLUMNS_MAX))
        return vp_error_set(err, -E2BIG, "choose 1 to %d quantities, not %zu", VP_COLUMNS_MAX - 1,
                            selection->count);
    return rc;
}

void vp_selection_free(struct vp_selection *selection)
{
    for (size_t i = 0; i < selection->count; i++)
        free(selection->items[i].path);
    free(selection->items);
}
