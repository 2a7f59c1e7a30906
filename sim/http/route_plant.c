/* What the plant is made of: its sites, their devices, and the links that reach those. */
#include "sim/http/journal.h"
#include "sim/http/routes.h"
#include "sim/link/route.h"
#include "sim/modbus/parity.h"

static json_t *summarise_device(const struct vp_device *device)
{
    json_t *faults = json_array();
    for (size_t i = 0; i < device->map->fault_count; i++)
        if (device->faults[i] & VP_FAULT_ACTIVE)
            json_array_append_new(faults, json_string(device->map->faults[i].name));
    return json_pack("{sssssssssososb}", "path", device->path, "site",
                     device->equipment->site->name, "name", device->name, "kind",
                     device->map->kind->type->name, "profile", vp_json_name(device->map->profile),
                     "active_faults", faults, "powered",
                     device->equipment->site->now_ms >= device->equipment->off_until_ms);
}

static json_t *describe_device(struct vp_api *api, const struct vp_device *device)
{
    json_t *json = summarise_device(device);
    json_object_set_new(json, "sensor_faults", vp_sensor_faults_json(device));
    json_object_update_new(json, vp_script_describe(api->script, device));
    return json;
}

static json_t *describe_units(const struct vp_link_config *config)
{
    json_t *units = json_array();
    for (size_t i = 0; i < config->unit_count; i++) {
        const struct vp_link_unit *unit = &config->units[i];
        json_array_append_new(units, json_pack("{sisiss}", "id", vp_unit_address(unit), "listed_as",
                                               unit->id, "device", unit->device->path));
    }
    return units;
}

static json_t *describe_address(const struct vp_link_config *config)
{
    if (config->kind == VP_LINK_SERIAL)
        return json_pack("{ssso}", "kind", "serial", "path", vp_json_name(config->path));
    return json_pack("{sssosi}", "kind", config->kind == VP_LINK_TCP ? "tcp" : "udp", "host",
                     vp_json_name(config->host), "port", config->port);
}

static json_t *describe_format(struct vp_format format)
{
    return json_pack("{sisisssi}", "baud", (int)format.baud, "data_bits", format.data_bits,
                     "parity", vp_parity_name(format.parity), "stop_bits", format.stop_bits);
}

static json_t *describe_link(const struct vp_api *api, size_t index)
{
    static const char *const framings[] = {
        [VP_FRAMING_MBAP] = "mbap", [VP_FRAMING_RTU] = "rtu", [VP_FRAMING_ASCII] = "ascii"};
    const struct vp_link_config *config = vp_link_config(api->engine->links[index]);
    json_t *counts = json_object();
    for (int i = 0; i < VP_LINK_COUNTS; i++)
        json_object_set_new(counts, vp_link_count_kinds[i].name,
                            json_integer((json_int_t)vp_journal_count(api->journal, index, i)));
    json_t *json = json_pack("{sssssbsbsososo}", "name", config->name, "framing",
                             framings[config->framing], "gateway", config->gateway, "paced",
                             config->pace, "units", describe_units(config), "counts", counts,
                             "faults", vp_link_faults_json(api->engine->links[index]));
    json_object_update_new(json, describe_address(config));
    if (config->kind == VP_LINK_SERIAL || config->gateway)
        json_object_update_new(json, describe_format(config->format));
    return json;
}

bool vp_link_reaches(const struct vp_link *link, const struct vp_site *site)
{
    const struct vp_link_config *config = vp_link_config(link);
    for (size_t i = 0; i < config->unit_count; i++)
        if (config->units[i].device->equipment->site == site)
            return true;
    return false;
}

static json_t *fitted_parts(struct vp_site *site)
{
    json_t *parts = json_array();
    for (const struct vp_child *child = vp_site_type.children; child->name; child++)
        if (!child->pointer || *(void **)((char *)site + child->offset))
            json_array_append_new(parts, json_string(child->name));
    return parts;
}

json_t *vp_get_site(struct vp_call *call)
{
    const struct vp_engine *engine = call->api->engine;
    const struct vp_place *place = vp_find_site(call, call->names[0]);
    if (!place)
        return NULL;
    json_t *devices = json_array(), *links = json_array();
    for (const struct vp_device *it = place->devices; it; it = it->next)
        json_array_append_new(devices, describe_device(call->api, it));
    for (size_t i = 0; i < engine->link_count; i++)
        if (vp_link_reaches(engine->links[i], place->site))
            json_array_append_new(links, describe_link(call->api, i));
    return json_pack("{sssososo}", "name", place->site->name, "parts", fitted_parts(place->site),
                     "devices", devices, "links", links);
}

json_t *vp_get_sites(struct vp_call *call)
{
    const struct vp_engine *engine = call->api->engine;
    struct vp_list_page page;
    if (!vp_query_page(call, &page))
        return NULL;
    json_t *sites = json_array();
    for (size_t i = page.first; i < page.end && i < engine->place_count; i++) {
        json_t *names = json_array();
        for (const struct vp_device *it = engine->places[i]->devices; it; it = it->next)
            json_array_append_new(names, json_string(it->name));
        json_array_append_new(
            sites, json_pack("{ssso}", "name", engine->places[i]->site->name, "devices", names));
    }
    return json_pack("{sIso}", "total", (json_int_t)engine->place_count, "sites", sites);
}

json_t *vp_get_devices(struct vp_call *call)
{
    const struct vp_engine *engine = call->api->engine;
    const char *site = vp_query_text(call, "site");
    const struct vp_place *only = site ? vp_find_site(call, site) : NULL;
    struct vp_list_page page;
    if ((site && !only) || !vp_query_page(call, &page))
        return NULL;
    json_t *devices = json_array();
    size_t total = 0;
    for (size_t i = 0; i < engine->place_count; i++) {
        if (only && only != engine->places[i])
            continue;
        for (const struct vp_device *it = engine->places[i]->devices; it; it = it->next, total++)
            if (total >= page.first && total < page.end)
                json_array_append_new(devices, summarise_device(it));
    }
    return json_pack("{sIso}", "total", (json_int_t)total, "devices", devices);
}

json_t *vp_get_device(struct vp_call *call)
{
    struct vp_value found;
    return vp_find_device(call, call->names[0], &found) ? describe_device(call->api, found.device)
                                                        : NULL;
}

json_t *vp_get_links(struct vp_call *call)
{
    const size_t total = call->api->engine->link_count;
    struct vp_list_page page;
    if (!vp_query_page(call, &page))
        return NULL;
    json_t *links = json_array();
    for (size_t i = page.first; i < page.end && i < total; i++)
        json_array_append_new(links, describe_link(call->api, i));
    return json_pack("{sIso}", "total", (json_int_t)total, "links", links);
}

json_t *vp_get_link(struct vp_call *call)
{
    const struct vp_link *link = vp_find_link(call, call->names[0]);
    size_t index = 0;
    while (link && call->api->engine->links[index] != link)
        index++;
    return link ? describe_link(call->api, index) : NULL;
}
