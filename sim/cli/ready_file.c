#include "sim/cli/ready_file.h"

#include "sim/cli/json_file.h"
#include "sim/link/route.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>

static void list_unit(json_t *sites, const char *link, const struct vp_link_unit *unit)
{
    const struct vp_device *device = unit->device;
    const char *site = device->equipment->site->name;
    if (!json_object_get(sites, site))
        json_object_set_new(sites, site, json_array());
    json_array_append_new(json_object_get(sites, site),
                          json_pack("{ssss*sssi}", "device", device->name, "profile",
                                    device->map->profile, "link", link, "unit",
                                    vp_unit_address(unit)));
}

static json_t *describe(const struct vp_engine *engine, const struct vp_http *http)
{
    json_t *links = json_object(), *sites = json_object();
    for (size_t i = 0; i < engine->link_count; i++) {
        const struct vp_link_config *link = vp_link_config(engine->links[i]);
        json_object_set_new(links, link->name,
                            link->kind != VP_LINK_SERIAL ? json_pack("{si}", "port", link->port)
                                                         : json_pack("{ss}", "path", link->path));
        for (size_t j = 0; j < link->unit_count; j++)
            list_unit(sites, link->name, &link->units[j]);
    }
    return json_pack("{sososo*}", "links", links, "sites", sites, "http",
                     http ? json_pack("{si}", "port", vp_http_port(http)) : NULL);
}

static bool holds_something_else(const char *path)
{
    struct stat status;
    if (lstat(path, &status) < 0 || (S_ISREG(status.st_mode) && status.st_size == 0))
        return false;
    json_t *content = S_ISREG(status.st_mode) ? json_load_file(path, 0, NULL) : NULL;
    const bool ours = json_is_object(json_object_get(content, "links"));
    json_decref(content);
    return !ours;
}

int vp_ready_file_write(const char *path, const struct vp_engine *engine,
                        const struct vp_http *http, struct vp_error *err)
{
    if (holds_something_else(path))
        return vp_error_set(err, -EEXIST, "--ready-file: %s exists and is not a ready file", path);
    json_t *content = describe(engine, http);
    const int rc = vp_json_file_save(path, content, 0, true);
    json_decref(content);
    return rc < 0 ? vp_error_set(err, rc, "--ready-file: cannot write %s: %s", path, strerror(-rc))
                  : 0;
}
