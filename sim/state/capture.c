/* From the plant to JSON; declared in content.h. */
#include "sim/base/maths.h"
#include "sim/base/times.h"
#include "sim/engine/json.h"
#include "sim/state/checksum.h"
#include "sim/state/kept.h"

#include <errno.h>
#include <string.h>

static json_t *quantities_of(const struct vp_content *content, struct vp_place *place,
                             struct vp_device *device)
{
    const struct vp_kept_list *list = vp_kept_list(content, device);
    json_t *quantities = json_object();
    for (size_t i = 0; i < list->count; i++) {
        const struct vp_value value = {place, device, list->quantities[i].term};
        if (!vp_kept_is_own(&value))
            continue;
        /* Rounding must not leave a value that would be refused when it is read back. */
        const struct vp_quantity *quantity = value.term.path.quantity;
        struct vp_datum datum = vp_value_get(&value);
        datum.number = vp_clamp(datum.number, quantity->min, quantity->max);
        json_object_set_new(quantities, list->quantities[i].path, vp_json_of_datum(datum));
    }
    return quantities;
}

static json_t *changed_settings(const struct vp_device *device,
                                const struct vp_commissioned *commissioned)
{
    json_t *settings = json_object();
    for (size_t i = 0; i < device->map->setting_count; i++) {
        const struct vp_setting *setting = &device->map->settings[i];
        const char *text = device->texts + setting->text_offset;
        const bool changed =
            vp_device_setting(device, i) != commissioned->settings[i] ||
            memcmp(text, commissioned->texts + setting->text_offset, setting->text_size) != 0;
        if (!changed || !setting->kept)
            continue;
        const struct vp_datum datum = vp_setting_datum(setting, vp_device_setting(device, i), text);
        json_object_set_new(settings, setting->name,
                            datum.type == VP_DATUM_TEXT ? vp_json_of_bytes(datum.text, datum.length)
                                                        : vp_json_of_datum(datum));
    }
    return settings;
}

static json_t *device_of(const struct vp_content *content, struct vp_place *place,
                         struct vp_device *device, const struct vp_commissioned *commissioned,
                         struct vp_error *err)
{
    json_t *flash = vp_script_flash(content->script, device, err);
    if (!flash) {
        vp_error_prefix(err, -EINVAL, "%s: flash", device->path);
        return NULL;
    }
    const double rating_w = vp_kept_rating_w(device);
    const char *profile = device->map->profile;
    const bool is_empty = json_object_size(flash) + json_array_size(flash) == 0;
    json_t *checksum = is_empty ? NULL : vp_checksum_of_flash(flash);
    return json_pack(
        "{soso*sfsososo*so}", "profile", vp_json_text(profile, strlen(profile)), "rated_w",
        rating_w ? json_real(rating_w) : NULL, "clock_offset_s", device->equipment->clock_offset_s,
        "quantities", quantities_of(content, place, device), "settings",
        changed_settings(device, commissioned), "flash_checksum", checksum, "flash", flash);
}

json_t *vp_content_capture(const struct vp_content *content, struct vp_error *err)
{
    const struct vp_engine *engine = content->engine;
    const struct vp_commissioned *commissioned = content->commissioned;
    char time[VP_INSTANT_TEXT_MAX];
    const int64_t now_s = (engine->start_ms + engine->elapsed_ms) / 1000;
    vp_instant_format(1000 * now_s, engine->utc_offset_s, time);
    json_t *sites = json_object(), *saved = json_pack("{ssso}", "time", time, "sites", sites);
    for (size_t i = 0; i < engine->place_count; i++) {
        struct vp_place *place = engine->places[i];
        json_t *devices = json_object();
        json_object_set_new(sites, place->site->name,
                            json_pack("{soso}", "quantities", quantities_of(content, place, NULL),
                                      "devices", devices));
        for (struct vp_device *it = place->devices; it; it = it->next) {
            if (json_object_set_new(devices, it->name,
                                    device_of(content, place, it, commissioned++, err)) < 0) {
                json_decref(saved);
                return NULL;
            }
        }
    }
    return saved;
}
