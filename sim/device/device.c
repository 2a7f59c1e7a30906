#include "sim/device/device.h"

#include "sim/base/inlining.h"
#include "sim/base/maths.h"
#include "sim/base/memory.h"
#include "sim/device/sensors.h"
#include "sim/plant/site.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* An update that raises a fault is run again, but one that keeps toggling it must not hang. */
enum { UPDATE_ROUNDS = 8 };

static void restore(struct vp_device *device, size_t index)
{
    const struct vp_setting *setting = &device->map->settings[index];
    vp_settings_set(&device->settings, device->map, index, setting->initial);
    if (setting->initial_text)
        memcpy(device->texts + setting->text_offset, setting->initial_text, setting->text_size);
}

struct vp_device *vp_device_new(const struct vp_map *map, struct vp_site *site, const char *name,
                                const struct vp_firmware *firmware)
{
    struct vp_device *device = vp_alloc(1, sizeof *device);
    const size_t path_size = strlen(site->name) + strlen(name) + 2;
    *device = (struct vp_device){.map = map,
                                 .equipment = vp_equipment_new(map->kind, site),
                                 .firmware = firmware,
                                 .path = vp_alloc(path_size, 1),
                                 .texts = vp_alloc(map->text_size, 1),
                                 .faults = vp_alloc(map->fault_count, 1),
                                 .wake_ms = INT64_MAX};
    snprintf(device->path, path_size, "%s.%s", site->name, name);
    device->name = device->path + strlen(site->name) + 1;
    vp_settings_init(&device->settings, map);
    for (size_t i = 0; i < map->setting_count; i++)
        restore(device, i);
    return device;
}

void vp_device_free(struct vp_device *device)
{
    vp_sensors_clear(device, 0);
    vp_equipment_free(device->equipment);
    free(device->path);
    vp_settings_free(&device->settings);
    free(device->texts);
    free(device->faults);
    free(device->watches);
    free(device);
}

const char *vp_device_path(const struct vp_device *device)
{
    return device->path;
}

const struct vp_line_settings *vp_device_line(const struct vp_device *device)
{
    return &device->line;
}

static bool is_off(const struct vp_device *device)
{
    return device->equipment->site->now_ms < device->equipment->off_until_ms;
}

bool vp_device_listens(const struct vp_device *device)
{
    return !device->silent && !is_off(device);
}

double vp_term_get(const struct vp_term *term, const struct vp_device *device)
{
    switch (term->source) {
    case VP_SOURCE_SETTING:
        return vp_device_setting(device, term->index);
    case VP_SOURCE_FAULT:
        return (device->faults[term->index] & VP_FAULT_ACTIVE) != 0;
    default:
        return vp_path_get(&term->path, device->equipment);
    }
}

bool vp_term_holds(const struct vp_term *term, const struct vp_device *device)
{
    return (vp_term_get(term, device) != 0) != term->negated;
}

void vp_device_store(struct vp_device *device, const struct vp_change *change)
{
    const struct vp_term *term = change->term;
    if (term->source == VP_SOURCE_QUANTITY) {
        if (vp_path_part(&term->path, device->equipment))
            vp_path_set(&term->path, device->equipment, change->number);
    } else if (change->text) {
        const struct vp_setting *setting = &device->map->settings[term->index];
        memcpy(device->texts + setting->text_offset, change->text, setting->text_size);
    } else {
        vp_settings_set(&device->settings, device->map, term->index, change->number);
    }
}

void vp_device_apply(struct vp_device *device, const struct vp_write *write)
{
    for (size_t i = 0; i < write->change_count; i++)
        vp_device_store(device, &write->changes[i]);
    device->firmware->written(device->firmware->context, device, write);
    vp_device_update(device);
}

void vp_device_restore_defaults(struct vp_device *device, bool keep_eeprom)
{
    for (size_t i = 0; i < device->map->setting_count; i++) {
        const struct vp_setting *setting = &device->map->settings[i];
        if (setting->writable && !(keep_eeprom && setting->kept))
            restore(device, i);
    }
}

static bool unreported(uint8_t flags)
{
    return !(flags & VP_FAULT_ACTIVE) != !(flags & VP_FAULT_REPORTED);
}

void vp_device_flag_fault(struct vp_device *device, unsigned index, enum vp_fault_flag flag,
                          bool on)
{
    uint8_t *flags = &device->faults[index];
    *flags = on ? *flags | flag : *flags & ~flag;
    device->faults_changed |= unreported(*flags);
}

static void find_causes(struct vp_device *device)
{
    for (unsigned i = 0; i < device->map->fault_count; i++) {
        const struct vp_fault *fault = &device->map->faults[i];
        bool caused = false;
        for (size_t j = 0; j < fault->cause_count; j++)
            caused |= vp_term_holds(&fault->causes[j], device);
        vp_device_flag_fault(device, i, VP_FAULT_CAUSED, caused);
    }
}

static void report_faults(struct vp_device *device)
{
    device->faults_changed = false;
    for (size_t i = 0; i < device->map->fault_count; i++) {
        if (!unreported(device->faults[i]))
            continue;
        device->faults[i] ^= VP_FAULT_REPORTED;
        const char *name = device->map->faults[i].name;
        const bool active = device->faults[i] & VP_FAULT_ACTIVE;
        if (device->listener)
            device->listener->fault(device->listener->context, device, name, active);
        device->firmware->fault(device->firmware->context, device, name, active);
    }
}

/* The watches on one term become one. Returns NULL if there is no room. */
static struct vp_watch *watch_on(struct vp_device *device, const struct vp_term *term)
{
    for (size_t i = 0; i < device->watch_count; i++)
        if (device->watches[i].term == term)
            return &device->watches[i];
    if (device->watch_count == VP_WATCHES_MAX)
        return NULL;
    if (device->watch_count == device->watch_room)
        device->watches =
            vp_resize(device->watches, ++device->watch_room * sizeof(struct vp_watch));
    const double *field =
        term->source == VP_SOURCE_QUANTITY ? vp_path_field(&term->path, device->equipment) : NULL;
    const struct vp_watch watch = {term, field, -INFINITY, INFINITY};
    const size_t last = device->watch_count++, place = field ? device->stored_watch_count++ : last;
    if (place < last)
        device->watches[last] = device->watches[place];
    device->watches[place] = watch;
    return &device->watches[place];
}

int vp_device_watch(struct vp_device *device, const struct vp_term *term, enum vp_watch_kind kind,
                    double threshold)
{
    struct vp_watch *watch = watch_on(device, term);
    if (!watch)
        return -ENOSPC;
    const double value = vp_term_get(term, device);
    if (kind == VP_WATCH_VALUE) {
        watch->low = fmax(watch->low, value);
        watch->high = fmin(watch->high, value);
        return 0;
    }
    /* The tolerance lets a battery that stopped at a threshold count as having reached it. */
    const double tolerance = 1e-7;
    const double first_above =
        kind == VP_WATCH_ABOVE ? threshold - tolerance : nextafter(threshold + tolerance, INFINITY);
    if (value >= first_above)
        watch->low = fmax(watch->low, first_above);
    else
        watch->high = fmin(watch->high, nextafter(first_above, -INFINITY));
    return kind == VP_WATCH_ABOVE ? value >= first_above : value <= threshold + tolerance;
}

static bool outside(const struct vp_watch *watch, double value)
{
    return value < watch->low || value > watch->high;
}

static bool stored_watch_fires(const struct vp_device *device)
{
    for (size_t i = 0; i < device->stored_watch_count; i++)
        if (outside(&device->watches[i], *device->watches[i].field))
            return true;
    return false;
}

VP_RARE static bool derived_watch_fires(const struct vp_device *device)
{
    for (size_t i = device->stored_watch_count; i < device->watch_count; i++)
        if (outside(&device->watches[i], vp_term_get(device->watches[i].term, device)))
            return true;
    return false;
}

void vp_device_wake_in(struct vp_device *device, double seconds)
{
    const int64_t due_ms =
        device->equipment->site->now_ms + llround(vp_clamp(seconds * 1000, 1, 1e15));
    if (due_ms < device->wake_ms)
        device->wake_ms = due_ms;
}

/* Returns whether the equipment's discrete state differs from the one last seen. */
static bool see_events(struct vp_device *device)
{
    const struct vp_equipment *equipment = device->equipment;
    const uint32_t battery = equipment->battery ? equipment->battery->conditions : 0;
    const bool changed = equipment->conditions != device->seen_conditions ||
                         equipment->modes != device->seen_modes || battery != device->seen_battery;
    device->seen_conditions = equipment->conditions;
    device->seen_modes = equipment->modes;
    device->seen_battery = battery;
    return changed;
}

/* Returns whether it has power. */
static bool follow_power(struct vp_device *device)
{
    if (device->seen_off != is_off(device)) {
        device->seen_off = !device->seen_off;
        if (!device->seen_off) {
            device->equipment->last_request_ms = device->equipment->site->now_ms;
            vp_device_restore_defaults(device, true);
        }
        device->firmware->power(device->firmware->context, device, !device->seen_off);
        vp_site_touch(device->equipment->site);
    }
    return !device->seen_off;
}

void vp_device_update(struct vp_device *device)
{
    if (!follow_power(device))
        return;
    see_events(device);
    find_causes(device);
    for (int round = 0; round == 0 || (device->faults_changed && round < UPDATE_ROUNDS); round++) {
        report_faults(device);
        device->watch_count = device->stored_watch_count = 0;
        device->wake_ms = INT64_MAX;
        device->firmware->update(device->firmware->context, device);
    }
    vp_site_touch(device->equipment->site);
}

void vp_device_notice(struct vp_device *device)
{
    if (see_events(device) || device->equipment->site->now_ms >= device->wake_ms ||
        device->seen_off != is_off(device) || stored_watch_fires(device) ||
        (device->stored_watch_count < device->watch_count && derived_watch_fires(device)))
        vp_device_update(device);
}
