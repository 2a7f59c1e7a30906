/* A device's faults: those of its vendor's table. */
#include "sim/engine/catalogue.h"
#include "sim/http/routes.h"

static json_t *list_faults(const struct vp_device *device)
{
    json_t *faults = json_array();
    for (size_t i = 0; i < device->map->fault_count; i++) {
        json_t *fault = json_pack("{sbsb}", "active", device->faults[i] & VP_FAULT_ACTIVE, "forced",
                                  device->faults[i] & VP_FAULT_FORCED);
        json_object_update_new(fault, vp_catalogue_fault(&device->map->faults[i]));
        json_array_append_new(faults, fault);
    }
    return json_pack("{so}", "faults", faults);
}

json_t *vp_get_device_faults(struct vp_call *call)
{
    struct vp_value found;
    return vp_find_device(call, call->names[0], &found) ? list_faults(found.device) : NULL;
}

/* Forces the fault that the URL names, or stops forcing it. If it names none, that is all. */
static json_t *force(struct vp_call *call, bool forced)
{
    struct vp_value found;
    if (!vp_find_device(call, call->names[0], &found))
        return NULL;
    struct vp_device *device = found.device;
    if (call->names[1]) {
        char path[VP_SPELLING_MAX];
        struct vp_error err;
        snprintf(path, sizeof path, "fault.%s", call->names[1]);
        if (vp_term_compile(device->map, path, &found.term, &err) < 0)
            return vp_refuse(call, VP_NOT_FOUND, "%s: %s", device->path, err.text);
    }
    for (unsigned i = 0; i < device->map->fault_count; i++)
        if (!call->names[1] || i == found.term.index)
            vp_device_flag_fault(device, i, VP_FAULT_FORCED, forced);
    vp_device_update(device);
    vp_place_settle(found.place);
    return list_faults(device);
}

/* It takes no body, and one that asks for the opposite must not pass unseen. */
json_t *vp_put_device_fault(struct vp_call *call)
{
    json_t *body = call->content_size ? vp_take_body(call, "", "{}") : json_object();
    json_t *reply = body ? force(call, true) : NULL;
    json_decref(body);
    return reply;
}

json_t *vp_delete_device_fault(struct vp_call *call)
{
    return force(call, false);
}
