/* From JSON to the plant; declared in content.h. Whatever the file holds must find its place, for
 * the next save would lose it. What it lacks stays as the scenario made it. */
#include "sim/base/times.h"
#include "sim/engine/json.h"
#include "sim/state/checksum.h"
#include "sim/state/kept.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double CLOCK_OFFSET_MAX_S = 1e12;

struct restoring {
    const struct vp_content *content;
    bool sealed;
    int64_t saved_ms;
    struct vp_error *err;
};

/* Checks an object's shape by a format of json_unpack. */
static int unpack(const json_t *json, struct vp_error *err, const char *format, ...)
{
    json_error_t problem;
    va_list args;
    va_start(args, format);
    const int rc = json_vunpack_ex((json_t *)json, &problem, JSON_STRICT, format, args);
    va_end(args);
    return rc < 0 ? vp_error_set(err, -EINVAL, "%s", problem.text) : 0;
}

/* A member may be left out, but one that is there must be an object. */
static int check_object(const json_t *json, const char *name, struct vp_error *err)
{
    return !json || json_is_object(json) ? 0
                                         : vp_error_set(err, -EINVAL, "%s must be an object", name);
}

int vp_content_time(const json_t *saved, int64_t *time_ms, struct vp_error *err)
{
    const char *time;
    json_t *sites;
    int utc_offset_s;
    if (unpack(saved, err, "{ssso}", "time", &time, "sites", &sites) < 0 ||
        check_object(sites, "sites", err) < 0 ||
        vp_instant_parse(time, time_ms, &utc_offset_s, err) < 0)
        return vp_error_prefix(err, -EINVAL, "is damaged");
    return 0;
}

static int restore_quantities(const struct restoring *job, struct vp_place *place,
                              struct vp_device *device, json_t *quantities)
{
    if (check_object(quantities, "quantities", job->err) < 0)
        return -EINVAL;
    const struct vp_kept_list *list = vp_kept_list(job->content, device);
    for (size_t i = 0; i < list->count; i++) {
        const char *path = list->quantities[i].path;
        const struct vp_value value = {place, device, list->quantities[i].term};
        const json_t *given = json_object_get(quantities, path);
        struct vp_datum datum;
        if (!given || !vp_kept_is_own(&value))
            continue;
        if (vp_datum_of_json(given, &datum, job->err) < 0 ||
            vp_value_set(&value, datum, VP_BY_FIRMWARE, job->err) < 0)
            return vp_error_prefix(job->err, -EINVAL, "%s", path);
        json_object_del(quantities, path);
    }
    void *left = json_object_iter(quantities);
    return left
               ? vp_error_set(job->err, -EINVAL, "it keeps no '%.100s'", json_object_iter_key(left))
               : 0;
}

static int restore_setting(const struct restoring *job, const struct vp_value *value,
                           const json_t *given)
{
    const struct vp_setting *setting = &value->device->map->settings[value->term.index];
    if (!setting->kept)
        return vp_error_set(job->err, -EINVAL, "the device does not keep it");
    struct vp_datum datum = {.type = VP_DATUM_TEXT};
    char *bytes = vp_bytes_of_json(given, &datum.length);
    datum.text = bytes;
    int rc = bytes ? 0 : vp_datum_of_json(given, &datum, job->err);
    /* Firmware may store what no master could write, so only an edited file is held to that. */
    if (rc == 0 && !bytes && !job->sealed)
        rc = vp_setting_fit(setting, &datum.number, job->err);
    if (rc == 0)
        rc = vp_value_set(value, datum, VP_BY_FIRMWARE, job->err);
    free(bytes);
    return rc;
}

static int restore_settings(const struct restoring *job, struct vp_place *place,
                            struct vp_device *device, json_t *settings)
{
    for (void *it = json_object_iter(settings); it; it = json_object_iter_next(settings, it)) {
        char path[2 * VP_SPELLING_MAX];
        struct vp_value value;
        snprintf(path, sizeof path, "settings.%s", json_object_iter_key(it));
        if (vp_value_find_at(place, device, path, &value, job->err) < 0)
            return -EINVAL;
        if (restore_setting(job, &value, json_object_iter_value(it)) < 0)
            return vp_error_prefix(job->err, -EINVAL, "%s", path);
    }
    return check_object(settings, "settings", job->err);
}

static bool day_has_passed(const struct restoring *job, const struct vp_site *site)
{
    return vp_zone_local_ms(site->zone, job->saved_ms) / VP_DAY_MS < site->day;
}

static int check_model(struct vp_device *device, const char *profile, double rating_w,
                       struct vp_error *err)
{
    if (strcmp(profile, device->map->profile) != 0)
        return vp_error_set(err, -EINVAL, "it was saved from profile %.100s, not %s", profile,
                            device->map->profile);
    if (rating_w && rating_w != vp_kept_rating_w(device))
        return vp_error_set(err, -EINVAL, "it was saved with rated_w %.10g, not %.10g", rating_w,
                            vp_kept_rating_w(device));
    return 0;
}

/* Firmware could fail on an edited flash at any later time, when the file has been saved over. */
static int check_flash(const struct restoring *job, json_t *flash, const json_t *stated)
{
    if (!flash || (json_is_object(flash) && !json_object_size(flash)) || (job->sealed && !stated))
        return 0;
    json_t *actual = vp_checksum_of_flash(flash);
    const bool intact = json_equal(stated, actual);
    json_decref(actual);
    return intact ? 0
                  : vp_error_set(job->err, -EINVAL,
                                 "its flash was edited, which firmware cannot bear; undo that, or "
                                 "remove \"flash\" to let the device forget it");
}

static int restore_device(const struct restoring *job, struct vp_place *place,
                          struct vp_device *device, const json_t *saved)
{
    struct vp_equipment *equipment = device->equipment;
    const char *profile;
    double rating_w = 0;
    json_t *quantities = NULL, *settings = NULL, *flash = NULL, *flash_checksum = NULL;
    if (unpack(saved, job->err, "{sss?Fs?Fs?os?os?os?o}", "profile", &profile, "rated_w", &rating_w,
               "clock_offset_s", &equipment->clock_offset_s, "quantities", &quantities, "settings",
               &settings, "flash", &flash, "flash_checksum", &flash_checksum) < 0 ||
        check_model(device, profile, rating_w, job->err) < 0 ||
        check_flash(job, flash, flash_checksum) < 0 ||
        restore_quantities(job, place, device, quantities) < 0 ||
        restore_settings(job, place, device, settings) < 0)
        return -EINVAL;
    if (fabs(equipment->clock_offset_s) > CLOCK_OFFSET_MAX_S)
        return vp_error_set(job->err, -EINVAL, "clock_offset_s is out of range");
    if (day_has_passed(job, place->site))
        vp_part_start_day(equipment->kind->type, equipment);
    /* The firmware must find results that fit the charge that its battery now has. */
    vp_site_step(place->site, 0);
    return vp_script_restore(job->content->script, device, flash, settings, job->err);
}

static int restore_site(const struct restoring *job, struct vp_place *place, const json_t *saved)
{
    json_t *quantities = NULL, *devices = NULL;
    if (unpack(saved, job->err, "{s?os?o}", "quantities", &quantities, "devices", &devices) < 0 ||
        check_object(devices, "devices", job->err) < 0 ||
        restore_quantities(job, place, NULL, quantities) < 0)
        return vp_error_prefix(job->err, -EINVAL, "%s", place->site->name);
    if (day_has_passed(job, place->site))
        vp_part_start_day(&vp_site_type, place->site);
    for (struct vp_device *it = place->devices; it; it = it->next) {
        const json_t *device = json_object_get(devices, it->name);
        if (device && restore_device(job, place, it, device) < 0)
            return vp_error_prefix(job->err, -EINVAL, "%s", it->path);
        json_object_del(devices, it->name);
    }
    void *left = json_object_iter(devices);
    return left ? vp_error_set(job->err, -EINVAL, "the scenario has no device %s.%.100s",
                               place->site->name, json_object_iter_key(left))
                : 0;
}

int vp_content_restore(const struct vp_content *content, json_t *saved, bool sealed,
                       struct vp_error *err)
{
    struct restoring job = {content, sealed, .err = err};
    json_t *sites = json_object_get(saved, "sites");
    int rc = vp_content_time(saved, &job.saved_ms, err);
    for (size_t i = 0; i < content->engine->place_count && rc == 0; i++) {
        struct vp_place *place = content->engine->places[i];
        const json_t *site = json_object_get(sites, place->site->name);
        rc = site ? restore_site(&job, place, site) : 0;
        json_object_del(sites, place->site->name);
    }
    if (rc == 0 && json_object_size(sites))
        rc = vp_error_set(err, -EINVAL, "the scenario has no site %.100s",
                          json_object_iter_key(json_object_iter(sites)));
    return rc < 0 ? vp_error_prefix(err, rc, "does not fit this plant") : 0;
}
