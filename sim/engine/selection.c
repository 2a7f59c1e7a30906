#include "sim/engine/selection.h"

#include "sim/base/memory.h"
#include "sim/engine/walk.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { PATH_SIZE = 6 * VP_SPELLING_MAX };

struct adding {
    struct vp_selection *selection;
    const char *root; /* the path of the site or the device */
};

static void add(struct vp_selection *selection, const char *path, const struct vp_value *value)
{
    selection->overflowed |= selection->count == selection->most;
    if (!selection->overflowed)
        *VP_APPEND(selection->items, selection->count) =
            (struct vp_selected){vp_strdup(path), *value};
}

static void add_quantity(void *context, const char *path, const struct vp_value *value)
{
    const struct adding *adding = context;
    char whole[PATH_SIZE];
    snprintf(whole, sizeof whole, "%s.%s", adding->root, path);
    if (vp_value_part(value))
        add(adding->selection, whole, value);
}

static void add_family(void *context, const char *stem, unsigned count)
{
    const struct adding *adding = context;
    if (adding->selection->families)
        json_array_append_new(
            adding->selection->families,
            json_pack("{ss++si}", "stem", adding->root, ".", stem, "count", count));
}

/* rest is what follows the site's name in a path that names a part. */
static void add_part(struct vp_selection *selection, const struct vp_value *part, const char *rest)
{
    struct adding adding = {selection, part->device ? part->device->path : part->place->site->name};
    if (part->device) {
        rest += strlen(part->device->name);
        rest += *rest == '.';
    }
    vp_walk(part->place, part->device, rest,
            &(struct vp_walker){&adding, add_quantity, add_family});
}

static void add_list(struct vp_selection *selection, struct vp_value value, const char *path)
{
    const struct vp_map *map = value.device->map;
    const bool settings = value.term.source == VP_SOURCE_SETTING;
    for (unsigned i = 0; i < (settings ? map->setting_count : map->fault_count); i++) {
        char whole[PATH_SIZE + VP_SPELLING_MAX];
        snprintf(whole, sizeof whole, "%s.%s", path,
                 settings ? map->settings[i].name : map->faults[i].name);
        value.term.index = i;
        add(selection, whole, &value);
    }
}

/* Whether rest is DEVICE.settings or DEVICE.fault. */
static bool names_list(struct vp_place *place, const char *rest, struct vp_value *value)
{
    for (struct vp_device *it = place->devices; it; it = it->next) {
        const size_t length = strlen(it->name);
        if (strncmp(rest, it->name, length) != 0)
            continue;
        const bool settings = strcmp(rest + length, ".settings") == 0;
        *value = (struct vp_value){
            place, it, {.source = settings ? VP_SOURCE_SETTING : VP_SOURCE_FAULT}};
        if (settings || strcmp(rest + length, ".fault") == 0)
            return true;
    }
    return false;
}

static int add_on_each_device(struct vp_selection *selection, struct vp_place *place,
                              const char *rest, struct vp_error *err)
{
    int rc = -ENOENT;
    for (const struct vp_device *it = place->devices; it; it = it->next) {
        char path[PATH_SIZE];
        snprintf(path, sizeof path, "%s%s", it->name, rest);
        rc = vp_selection_add_at(selection, place, path, err) == 0 ? 0 : rc;
    }
    return rc;
}

static bool starts_with_any(const char *path)
{
    return path[0] == '*' && (!path[1] || path[1] == '.');
}

int vp_selection_add_at(struct vp_selection *selection, struct vp_place *place, const char *path,
                        struct vp_error *err)
{
    if (starts_with_any(path))
        return add_on_each_device(selection, place, path + 1, err);
    char whole[PATH_SIZE];
    struct vp_value value;
    snprintf(whole, sizeof whole, "%s.%s", place->site->name, path);
    if (selection->expands && names_list(place, path, &value))
        add_list(selection, value, whole);
    else if (vp_value_find_at(place, NULL, path, &value, err) < 0)
        return -ENOENT;
    else if (!vp_value_is_part(&value))
        add(selection, whole, &value);
    else if (selection->expands)
        add_part(selection, &value, path);
    else
        return vp_error_set(err, -ENOENT, "this is a part, not a quantity");
    return 0;
}

static int add_path(const struct vp_engine *engine, struct vp_selection *selection,
                    const char *path, struct vp_error *err)
{
    const size_t length = strcspn(path, ".");
    const char *rest = path + length + (path[length] == '.');
    int rc = vp_error_set(err, -ENOENT, "nothing has such a quantity");
    if (starts_with_any(path)) {
        for (size_t i = 0; i < engine->place_count && !selection->overflowed; i++)
            rc = vp_selection_add_at(selection, engine->places[i], rest, err) == 0 ? 0 : rc;
        return rc;
    }
    char name[VP_SPELLING_MAX];
    struct vp_value site;
    snprintf(name, sizeof name, "%.*s", (int)length, path);
    return vp_value_find(engine, name, &site, err) < 0
               ? -ENOENT
               : vp_selection_add_at(selection, site.place, rest, err);
}

int vp_selection_add(struct vp_selection *selection, const struct vp_engine *engine,
                     const char *list, struct vp_error *err)
{
    char *paths = vp_strdup(list), *rest;
    int rc = 0;
    for (char *path = strtok_r(paths, ", ", &rest); path && !rc;
         path = strtok_r(NULL, ", ", &rest)) {
        if (add_path(engine, selection, path, err) < 0)
            rc = vp_error_prefix(err, -ENOENT, "%.200s", path);
        else if (selection->overflowed)
            rc = vp_error_set(err, -E2BIG, "these paths name over %zu values", selection->most);
    }
    free(paths);
    return rc;
}

json_t *vp_selection_json(const struct vp_selection *selection)
{
    json_t *values = json_object();
    for (size_t i = 0; i < selection->count; i++)
        json_object_set_new(values, selection->items[i].path,
                            vp_json_of_datum(vp_value_get(&selection->items[i].value)));
    return values;
}

void vp_selection_free(struct vp_selection *selection)
{
    for (size_t i = 0; i < selection->count; i++)
        free(selection->items[i].path);
    free(selection->items);
}
