#include "sim/engine/value.h"

#include "sim/base/spelling.h"

#include <assert.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

/* Copies the first name of a path, and returns what follows its dot. */
static const char *split_first(const char *path, char name[static VP_SPELLING_MAX])
{
    const size_t length = strcspn(path, ".");
    snprintf(name, VP_SPELLING_MAX, "%.*s",
             (int)(length < VP_SPELLING_MAX ? length : VP_SPELLING_MAX - 1), path);
    return path + length + (path[length] == '.');
}

static int unknown_on_site(const struct vp_place *place, const char *name, struct vp_error *err)
{
    struct vp_spelling spelling = {.word = name};
    vp_part_offer_names(&vp_site_type, &spelling);
    for (const struct vp_device *device = place->devices; device; device = device->next)
        vp_spelling_offer(&spelling, device->name);
    return vp_error_set(err, -ENOENT, "unknown name '%s'; did you mean '%s'?", name,
                        spelling.nearest);
}

int vp_value_find_at(struct vp_place *place, struct vp_device *device, const char *path,
                     struct vp_value *value, struct vp_error *err)
{
    *value = (struct vp_value){.place = place, .device = device};
    if (device)
        return vp_term_compile(device->map, path, &value->term, err);
    if (vp_path_compile(&vp_site_type, path, &value->term.path, err) == 0)
        return 0;

    char name[VP_SPELLING_MAX];
    const char *rest = split_first(path, name);
    for (device = place->devices; device; device = device->next)
        if (strcmp(device->name, name) == 0)
            return vp_value_find_at(place, device, rest, value, err);
    const struct vp_path *reached = &value->term.path;
    const bool at_first_name = reached->type == &vp_site_type && !reached->quantity;
    return at_first_name ? unknown_on_site(place, name, err) : -ENOENT;
}

int vp_value_find(const struct vp_engine *engine, const char *path, struct vp_value *value,
                  struct vp_error *err)
{
    char name[VP_SPELLING_MAX];
    const char *rest = split_first(path, name);
    struct vp_place *place = vp_engine_find_site(engine, name);
    if (place)
        return vp_value_find_at(place, NULL, rest, value, err);

    struct vp_spelling spelling = {.word = name};
    for (size_t i = 0; i < engine->place_count; i++)
        vp_spelling_offer(&spelling, engine->places[i]->site->name);
    return vp_error_set(err, -ENOENT, "unknown site '%s'; did you mean '%s'?", name,
                        spelling.nearest);
}

bool vp_value_is_part(const struct vp_value *value)
{
    return value->term.source == VP_SOURCE_QUANTITY && !value->term.path.quantity;
}

void *vp_value_root(const struct vp_value *value)
{
    return value->device ? (void *)value->device->equipment : value->place->site;
}

void *vp_value_part(const struct vp_value *value)
{
    return vp_path_part(&value->term.path, vp_value_root(value));
}

static struct vp_datum text_datum(const char *text, size_t length)
{
    return (struct vp_datum){VP_DATUM_TEXT, .text = text, .length = length};
}

static struct vp_datum get_quantity(const struct vp_value *value)
{
    const struct vp_quantity *quantity = value->term.path.quantity;
    assert(quantity);
    /* Adding 0 turns -0 into 0. */
    const double number = vp_path_get(&value->term.path, vp_value_root(value)) + 0.0;
    switch (quantity->form) {
    case VP_FORM_CHOICE:
        return text_datum(quantity->labels[(int)number], strlen(quantity->labels[(int)number]));
    case VP_FORM_BOOLEAN:
    case VP_FORM_CONDITION:
        return (struct vp_datum){VP_DATUM_BOOLEAN, .number = number};
    case VP_FORM_INTEGER:
        return (struct vp_datum){VP_DATUM_INTEGER, .number = number};
    default:
        return (struct vp_datum){VP_DATUM_NUMBER, .number = number};
    }
}

struct vp_datum vp_setting_datum(const struct vp_setting *setting, double number, const char *text)
{
    if (setting->initial_text) {
        struct vp_datum datum = text_datum(text, setting->text_size);
        while (datum.length && datum.text[datum.length - 1] == setting->pad)
            datum.length--;
        return datum;
    }
    const char *label = vp_domain_label(&setting->domain, number);
    if (label)
        return text_datum(label, strlen(label));
    const bool whole = number == floor(number) && fabs(number) <= 0x1p53;
    return (struct vp_datum){whole ? VP_DATUM_INTEGER : VP_DATUM_NUMBER, .number = number};
}

struct vp_datum vp_change_datum(const struct vp_device *device, const struct vp_change *change,
                                const char **name)
{
    *name = change->name;
    if (change->term->source != VP_SOURCE_SETTING)
        return (struct vp_datum){VP_DATUM_NUMBER, .number = change->number};
    const struct vp_setting *setting = &device->map->settings[change->term->index];
    *name = setting->name;
    return vp_setting_datum(setting, change->number, change->text);
}

static struct vp_datum get_setting(const struct vp_device *device, unsigned index)
{
    const struct vp_setting *setting = &device->map->settings[index];
    return vp_setting_datum(setting, vp_device_setting(device, index),
                            device->texts + setting->text_offset);
}

struct vp_datum vp_value_get(const struct vp_value *value)
{
    switch (value->term.source) {
    case VP_SOURCE_SETTING:
        return get_setting(value->device, value->term.index);
    case VP_SOURCE_FAULT:
        return (struct vp_datum){VP_DATUM_BOOLEAN,
                                 .number = vp_term_get(&value->term, value->device)};
    default:
        return get_quantity(value);
    }
}

double vp_value_setpoint(const struct vp_value *value)
{
    const struct vp_path *path = &value->term.path;
    if (path->quantity && path->quantity->setpoint && vp_value_part(value))
        return path->quantity->setpoint(vp_value_part(value), path->index);
    return vp_value_get(value).number;
}
