/* Reading and setting values, one or many, and what there is to know about each. */
#include "sim/base/memory.h"
#include "sim/engine/catalogue.h"
#include "sim/http/routes.h"

#include <string.h>

enum { READ_MAX = 10000, SET_MAX = 1000 };

static bool find(struct vp_call *call, const char *path, struct vp_value *value)
{
    struct vp_error err;
    if (vp_value_find(call->api->engine, path, value, &err) < 0)
        return vp_refuse(call, VP_NOT_FOUND, "%.200s: %s", path, err.text);
    return !vp_value_is_part(value) ||
           vp_refuse(call, VP_NOT_FOUND, "%.200s is a part, not a quantity", path);
}

static bool check(struct vp_call *call, const char *path, const struct vp_value *value,
                  const json_t *given)
{
    struct vp_datum datum;
    struct vp_error err;
    return (vp_datum_of_json(given, &datum, &err) == 0 &&
            vp_value_check(value, datum, VP_BY_USER, &err) == 0) ||
           vp_refuse(call, VP_BAD_REQUEST, "%.200s: %s", path, err.text);
}

/* For a value that passed check. */
static void set(struct vp_engine *engine, const char *path, const struct vp_value *value,
                const json_t *given)
{
    struct vp_datum datum;
    struct vp_error err;
    if (vp_datum_of_json(given, &datum, &err) == 0 &&
        vp_value_set(value, datum, VP_BY_USER, &err) == 0)
        engine->scenario.release(engine->scenario.context, path);
}

static json_t *reading(const struct vp_value *value)
{
    return json_pack("{so}", "value", vp_json_of_datum(vp_value_get(value)));
}

json_t *vp_get_value(struct vp_call *call)
{
    struct vp_value value;
    return find(call, call->names[0], &value) ? reading(&value) : NULL;
}

json_t *vp_put_value(struct vp_call *call)
{
    const char *path = call->names[0];
    struct vp_value value;
    if (!find(call, path, &value))
        return NULL;
    json_t *given = vp_take_member(call, "value", "{\"value\": 1}");
    if (!given)
        return vp_refuse(call, VP_BAD_REQUEST, "%.200s: %s", path,
                         json_string_value(json_object_get(call->body, "error")));
    const bool good = check(call, path, &value, given);
    if (good) {
        set(call->api->engine, path, &value, given);
        vp_place_settle(value.place);
    }
    json_decref(given);
    return good ? reading(&value) : NULL;
}

static json_t *readings(const struct vp_engine *engine, const struct vp_selection *selection)
{
    return vp_stamp(engine, engine->elapsed_ms,
                    json_pack("{so}", "values", vp_selection_json(selection)));
}

json_t *vp_get_values(struct vp_call *call)
{
    struct vp_selection selection = {.most = READ_MAX};
    json_t *reply = vp_select(call, vp_query_text(call, "paths"), &selection)
                        ? readings(call->api->engine, &selection)
                        : NULL;
    vp_selection_free(&selection);
    return reply;
}

static bool check_all(struct vp_call *call, json_t *given, struct vp_selection *selection)
{
    if (!json_is_object(given) || json_object_size(given) > SET_MAX)
        return vp_refuse(call, VP_BAD_REQUEST, "values must be an object of at most %d paths",
                         SET_MAX);
    for (void *it = json_object_iter(given); it; it = json_object_iter_next(given, it)) {
        const char *path = json_object_iter_key(it);
        struct vp_value value;
        if (!find(call, path, &value) || !check(call, path, &value, json_object_iter_value(it)))
            return false;
        *VP_APPEND(selection->items, selection->count) =
            (struct vp_selected){vp_strdup(path), value};
    }
    return true;
}

json_t *vp_put_values(struct vp_call *call)
{
    struct vp_engine *engine = call->api->engine;
    struct vp_selection selection = {0};
    json_t *given = vp_take_member(call, "values", "{\"values\": {\"home.grid.online\": false}}");
    json_t *reply = NULL;
    if (given && check_all(call, given, &selection)) {
        const struct vp_selected *items = selection.items;
        for (size_t i = 0; i < selection.count; i++)
            set(engine, items[i].path, &items[i].value, json_object_get(given, items[i].path));
        for (size_t i = 0; i < selection.count; i++)
            vp_place_settle(items[i].value.place);
        reply = readings(engine, &selection);
    }
    json_decref(given);
    vp_selection_free(&selection);
    return reply;
}

static json_t *describe_quantity(const struct vp_value *value)
{
    const struct vp_quantity *quantity = value->term.path.quantity;
    json_t *entry = json_pack(
        "{sssssbsoso}", "role", vp_role_name(quantity->role), "type",
        quantity->form == VP_FORM_CONDITION ? "boolean" : vp_form_name(quantity->form), "writable",
        quantity->role == VP_ROLE_INPUT || quantity->role == VP_ROLE_COUNTER, "unit",
        vp_json_name(vp_unit_of(quantity->name)), "help", vp_json_name(quantity->help));
    const enum vp_form form = quantity->form;
    if (quantity->min < quantity->max && form != VP_FORM_BOOLEAN && form != VP_FORM_CONDITION) {
        json_object_set_new(entry, "min", vp_json_number(quantity->min));
        json_object_set_new(entry, "max", vp_json_number(quantity->max));
    }
    json_t *choices = quantity->labels ? json_array() : NULL;
    for (size_t i = 0; quantity->labels && quantity->labels[i]; i++)
        json_array_append_new(choices,
                              json_pack("{siss}", "value", (int)i, "label", quantity->labels[i]));
    if (choices)
        json_object_set_new(entry, "choices", choices);
    return entry;
}

static json_t *describe(const struct vp_selected *selected)
{
    const struct vp_value *value = &selected->value;
    json_t *entry = json_pack("{soso}", "path", vp_json_name(selected->path), "value",
                              vp_json_of_datum(vp_value_get(value)));
    if (value->term.source == VP_SOURCE_QUANTITY) {
        json_object_update_new(entry, describe_quantity(value));
    } else if (value->term.source == VP_SOURCE_SETTING) {
        json_object_update_new(
            entry, vp_catalogue_setting(&value->device->map->settings[value->term.index]));
    } else {
        const char *help = value->device->map->faults[value->term.index].help;
        json_object_update_new(entry, json_pack("{sssssbso*}", "role", "fault", "type", "boolean",
                                                "writable", true, "help",
                                                help ? vp_json_name(help) : NULL));
    }
    return entry;
}

json_t *vp_get_quantities(struct vp_call *call)
{
    struct vp_selection selection = {.most = READ_MAX, .families = json_array()};
    json_t *reply = NULL;
    if (vp_select(call, call->names[0], &selection)) {
        json_t *list = json_array();
        for (size_t i = 0; i < selection.count; i++)
            json_array_append_new(list, describe(&selection.items[i]));
        reply = json_pack("{sosO}", "quantities", list, "families", selection.families);
    }
    json_decref(selection.families);
    vp_selection_free(&selection);
    return reply;
}
