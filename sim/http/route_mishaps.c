/* A device's power, and faults in what its sensors show. */
#include "sim/base/random.h"
#include "sim/base/times.h"
#include "sim/device/sensors.h"
#include "sim/http/routes.h"

#include <errno.h>
#include <math.h>
#include <string.h>

static const double DEFAULT_REBOOT_S = 10;

static json_t *set_power(struct vp_call *call, const struct vp_value *device, const char *quantity,
                         struct vp_datum datum)
{
    struct vp_value value;
    struct vp_error err;
    if (vp_value_find_at(device->place, device->device, quantity, &value, &err) < 0 ||
        vp_value_set(&value, datum, VP_BY_USER, &err) < 0)
        return vp_refuse(call, VP_BAD_REQUEST, "%s", err.text);
    vp_place_settle(value.place);
    return vp_get_device(call);
}

json_t *vp_put_power(struct vp_call *call)
{
    struct vp_value device;
    json_t *on = vp_find_device(call, call->names[0], &device)
                     ? vp_take_member(call, "on", "{\"on\": false}")
                     : NULL;
    if (!on)
        return NULL;
    const struct vp_datum datum = {VP_DATUM_BOOLEAN, .number = json_is_true(on)};
    const bool good = json_is_boolean(on);
    json_decref(on);
    return good ? set_power(call, &device, "powered", datum)
                : vp_refuse(call, VP_BAD_REQUEST, "on must be true or false");
}

/* Leaves the result as it is if the member is absent. */
static bool take_number(struct vp_call *call, const json_t *body, const char *key, double least,
                        double most, double *result)
{
    const json_t *member = json_object_get(body, key);
    if (!member)
        return true;
    *result = json_number_value(member);
    return (json_is_number(member) && *result >= least && *result <= most) ||
           vp_refuse(call, VP_BAD_REQUEST, "%s must be a number from %g to %g", key, least, most);
}

static bool take_whole(struct vp_call *call, const json_t *body, const char *key, double least,
                       double most, double *result)
{
    return take_number(call, body, key, least, most, result) &&
           (*result == floor(*result) ||
            vp_refuse(call, VP_BAD_REQUEST, "%s must be a whole number", key));
}

json_t *vp_post_reboot(struct vp_call *call)
{
    struct vp_value device;
    if (!vp_find_device(call, call->names[0], &device))
        return NULL;
    struct vp_datum datum = {VP_DATUM_NUMBER, .number = DEFAULT_REBOOT_S};
    json_t *body =
        call->content_size ? vp_take_body(call, "seconds", "{\"seconds\": 10}") : json_object();
    const bool good = body && take_number(call, body, "seconds", 0.001, 1e9, &datum.number);
    json_decref(body);
    return good ? set_power(call, &device, "off_for_s", datum) : NULL;
}

static json_t *optional(bool given, double number)
{
    return given ? json_real(number) : NULL;
}

json_t *vp_sensor_faults_json(const struct vp_device *device)
{
    json_t *faults = json_array();
    struct vp_sensor_spec spec;
    for (int id = 0; (id = vp_sensors_next(device, id, &spec));)
        json_array_append_new(
            faults,
            json_pack("{sissss*so*so*so*so*so*so*}", "id", id, "kind", vp_sensor_kinds[spec.kind],
                      "quantity", spec.quantity, "value", optional(spec.has_value, spec.value),
                      "by", optional(spec.has_by, spec.by), "raw",
                      spec.has_raw ? json_integer((json_int_t)spec.raw) : NULL, "duration",
                      optional(spec.duration_ms, (double)spec.duration_ms / 1000), "count",
                      spec.count ? json_integer(spec.count) : NULL, "chance",
                      optional(spec.chance > 0, spec.chance)));
    return faults;
}

json_t *vp_get_sensor_faults(struct vp_call *call)
{
    struct vp_value found;
    return vp_find_device(call, call->names[0], &found)
               ? json_pack("{so}", "faults", vp_sensor_faults_json(found.device))
               : NULL;
}

static bool take_names(struct vp_call *call, const json_t *body, struct vp_sensor_spec *spec)
{
    const char *kind = json_string_value(json_object_get(body, "kind"));
    const json_t *quantity = json_object_get(body, "quantity");
    spec->quantity = json_string_value(quantity);
    if (quantity && !spec->quantity)
        return vp_refuse(call, VP_BAD_REQUEST, "quantity must be a path from the device");
    struct vp_spelling spelling = {.word = kind ? kind : ""};
    for (spec->kind = 0; vp_sensor_kinds[spec->kind]; spec->kind++) {
        if (strcmp(vp_sensor_kinds[spec->kind], spelling.word) == 0)
            return true;
        vp_spelling_offer(&spelling, vp_sensor_kinds[spec->kind]);
    }
    return vp_refuse(call, VP_BAD_REQUEST, "unknown kind '%.40s'; did you mean '%s'?",
                     spelling.word, spelling.nearest);
}

static bool take_duration(struct vp_call *call, const json_t *body, int64_t *duration_ms)
{
    const json_t *given = json_object_get(body, "duration");
    struct vp_error err;
    const int rc = json_is_string(given)
                       ? vp_duration_parse(json_string_value(given), duration_ms, &err)
                       : vp_duration_from_seconds(json_number_value(given), duration_ms, &err);
    if (rc < 0)
        return vp_refuse(call, VP_BAD_REQUEST, "duration: %s", err.text);
    return !given || *duration_ms > 0 ||
           vp_refuse(call, VP_BAD_REQUEST, "duration must be 1 ms or more");
}

static bool take_spec(struct vp_call *call, const json_t *body, struct vp_sensor_spec *spec)
{
    double raw = 0, count = 0;
    if (!take_names(call, body, spec) || !take_duration(call, body, &spec->duration_ms) ||
        !take_number(call, body, "value", -1e30, 1e30, &spec->value) ||
        !take_number(call, body, "by", -1e30, 1e30, &spec->by) ||
        !take_number(call, body, "chance", 1e-9, 1, &spec->chance) ||
        !take_whole(call, body, "raw", 0, 0x1p53, &raw) ||
        !take_whole(call, body, "count", 1, 1e9, &count))
        return false;
    spec->has_value = json_object_get(body, "value");
    spec->has_by = json_object_get(body, "by");
    spec->has_raw = json_object_get(body, "raw");
    spec->raw = (uint64_t)raw;
    spec->count = (unsigned)count;
    return true;
}

static json_t *add(struct vp_call *call, struct vp_device *device, const json_t *body)
{
    struct vp_sensor_spec spec = {0};
    if (!take_spec(call, body, &spec))
        return NULL;
    char name[256];
    snprintf(name, sizeof name, "%s: sensor fault %d", device->path, device->sensor_faults_added);
    spec.stream = vp_random_stream(vp_script_seed(call->api->script), name);
    struct vp_error err;
    const int id = vp_sensors_add(device, &spec, &err);
    if (id < 0)
        return vp_refuse(call, id == -ENOSPC ? VP_CONFLICT : VP_BAD_REQUEST, "%s", err.text);
    return json_pack("{siso}", "id", id, "faults", vp_sensor_faults_json(device));
}

json_t *vp_post_sensor_fault(struct vp_call *call)
{
    struct vp_value found;
    if (!vp_find_device(call, call->names[0], &found))
        return NULL;
    json_t *body = vp_take_body(call, "kind quantity value by raw duration count chance",
                                "{\"kind\": \"stuck\", \"quantity\": \"battery.soc_pct\"}");
    json_t *reply = body ? add(call, found.device, body) : NULL;
    json_decref(body);
    return reply;
}

json_t *vp_delete_sensor_fault(struct vp_call *call)
{
    struct vp_value found;
    struct vp_sensor_spec spec;
    if (!vp_find_device(call, call->names[0], &found))
        return NULL;
    const int id = call->names[1] ? vp_id_of(call->names[1]) : 0;
    if (call->names[1] && (id < 1 || vp_sensors_next(found.device, id - 1, &spec) != id))
        return vp_refuse(call, VP_NOT_FOUND, "no fault in force has the id '%.40s'",
                         call->names[1]);
    vp_sensors_clear(found.device, id);
    return vp_get_sensor_faults(call);
}
