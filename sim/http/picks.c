#include "sim/http/picks.h"

#include "sim/base/memory.h"
#include "sim/engine/walk.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { PATH_SIZE = 6 * VP_SPELLING_MAX };

struct adding {
    struct vp_picks *picks;
    const char *root; /* the path of the site or the device */
};

static void add(struct vp_picks *picks, const char *path, const struct vp_value *value)
{
    picks->overflowed |= picks->count == picks->most;
    if (!picks->overflowed)
        *VP_APPEND(picks->items, picks->count) = (struct vp_pick){vp_strdup(path), *value};
}

static void add_quantity(void *context, const char *path, const struct vp_value *value)
{
    const struct adding *adding = context;
    char whole[PATH_SIZE];
    snprintf(whole, sizeof whole, "%s.%s", adding->root, path);
    if (vp_value_part(value))
        add(adding->picks, whole, value);
}

static void add_family(void *context, const char *stem, unsigned count)
{
    const struct adding *adding = context;
    if (adding->picks->families)
        json_array_append_new(adding->picks->families, json_pack("{ss++si}", "stem", adding->root,
                                                                 ".", stem, "count", count));
}

/* rest is what follows the site's name in a path that names a part. */
static void add_part(struct vp_picks *picks, const struct vp_value *part, const char *rest)
{
    struct adding adding = {picks, part->device ? part->device->path : part->place->site->name};
    if (part->device) {
        rest += strlen(part->device->name);
        rest += *rest == '.';
    }
    vp_walk(part->place, part->device, rest,
            &(struct vp_walker){&adding, add_quantity, add_family});
}

static void add_list(struct vp_picks *picks, struct vp_value value, const char *path)
{
    const struct vp_map *map = value.device->map;
    const bool settings = value.term.source == VP_SOURCE_SETTING;
    for (unsigned i = 0; i < (settings ? map->setting_count : map->fault_count); i++) {
        char whole[PATH_SIZE + VP_SPELLING_MAX];
        snprintf(whole, sizeof whole, "%s.%s", path,
                 settings ? map->settings[i].name : map->faults[i].name);
        value.term.index = i;
        add(picks, whole, &value);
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

static int add_on_site(struct vp_picks *picks, struct vp_place *place, const char *rest,
                       struct vp_error *err)
{
    char path[PATH_SIZE];
    struct vp_value value;
    snprintf(path, sizeof path, "%s.%s", place->site->name, rest);
    if (names_list(place, rest, &value))
        add_list(picks, value, path);
    else if (vp_value_find_at(place, NULL, rest, &value, err) < 0)
        return -ENOENT;
    else if (vp_value_is_part(&value))
        add_part(picks, &value, rest);
    else
        add(picks, path, &value);
    return 0;
}

static int add_path(const struct vp_engine *engine, struct vp_picks *picks, const char *path,
                    struct vp_error *err)
{
    const size_t length = strcspn(path, ".");
    const char *rest = path + length + (path[length] == '.');
    if (length == 1 && *path == '*') {
        int rc = -ENOENT;
        for (size_t i = 0; i < engine->place_count && !picks->overflowed; i++)
            rc = add_on_site(picks, engine->places[i], rest, err) == 0 ? 0 : rc;
        return rc;
    }
    char name[VP_SPELLING_MAX];
    struct vp_value site;
    snprintf(name, sizeof name, "%.*s", (int)length, path);
    return vp_value_find(engine, name, &site, err) < 0 ? -ENOENT
                                                       : add_on_site(picks, site.place, rest, err);
}

bool vp_pick_values(struct vp_call *call, const char *paths, struct vp_picks *picks)
{
    char *copy = vp_strdup(paths ? paths : ""), *rest;
    char *path = strtok_r(copy, ", ", &rest);
    bool good = path || vp_refuse(call, VP_BAD_REQUEST,
                                  "name some paths, as in ?paths=home.grid.power_w,home.load");
    for (; good && path; path = strtok_r(NULL, ", ", &rest)) {
        struct vp_error err;
        if (add_path(call->api->engine, picks, path, &err) < 0)
            good = vp_refuse(call, VP_NOT_FOUND, "%.200s: %s", path, err.text);
        else if (picks->overflowed)
            good = vp_refuse(call, VP_BAD_REQUEST, "these paths name over %zu values", picks->most);
    }
    free(copy);
    return good;
}

json_t *vp_picks_json(const struct vp_picks *picks)
{
    json_t *values = json_object();
    for (size_t i = 0; i < picks->count; i++)
        json_object_set_new(values, picks->items[i].path,
                            vp_json_of_datum(vp_value_get(&picks->items[i].value)));
    return values;
}

void vp_picks_free(struct vp_picks *picks)
{
    for (size_t i = 0; i < picks->count; i++)
        free(picks->items[i].path);
    free(picks->items);
}
