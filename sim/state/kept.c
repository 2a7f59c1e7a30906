#include "sim/state/kept.h"

#include "sim/base/memory.h"
#include "sim/engine/walk.h"

#include <stdlib.h>
#include <string.h>

const struct vp_kept_list *vp_kept_list(const struct vp_content *content,
                                        const struct vp_device *device)
{
    for (size_t i = 0; i < content->list_count; i++)
        if (content->lists[i].map == (device ? device->map : NULL))
            return &content->lists[i];
    return NULL;
}

static void list_quantity(void *context, const char *path, const struct vp_value *value)
{
    struct vp_kept_list *list = context;
    if (value->term.path.quantity->kept)
        *VP_APPEND(list->quantities, list->count) =
            (struct vp_kept_quantity){vp_strdup(path), value->term};
}

static void make_list(struct vp_content *content, struct vp_place *place, struct vp_device *device)
{
    if (vp_kept_list(content, device))
        return;
    struct vp_kept_list *list = VP_APPEND(content->lists, content->list_count);
    list->map = device ? device->map : NULL;
    vp_walk(place, device, "", &(struct vp_walker){list, .quantity = list_quantity});
}

static void *copy(const void *memory, size_t size)
{
    return memcpy(vp_alloc(size, 1), memory, size);
}

static double *copy_settings(const struct vp_device *device)
{
    double *numbers = vp_alloc(device->map->setting_count, sizeof *numbers);
    for (size_t i = 0; i < device->map->setting_count; i++)
        numbers[i] = vp_device_setting(device, i);
    return numbers;
}

struct vp_content *vp_content_new(struct vp_engine *engine, struct vp_script *script)
{
    struct vp_content *content = vp_alloc(1, sizeof *content);
    *content = (struct vp_content){.engine = engine, .script = script};
    for (size_t i = 0; i < engine->place_count; i++) {
        make_list(content, engine->places[i], NULL);
        for (struct vp_device *it = engine->places[i]->devices; it; it = it->next) {
            make_list(content, engine->places[i], it);
            *VP_APPEND(content->commissioned, content->device_count) =
                (struct vp_commissioned){copy_settings(it), copy(it->texts, it->map->text_size)};
        }
    }
    return content;
}

void vp_content_free(struct vp_content *content)
{
    if (!content)
        return;
    for (size_t i = 0; i < content->list_count; i++) {
        for (size_t j = 0; j < content->lists[i].count; j++)
            free(content->lists[i].quantities[j].path);
        free(content->lists[i].quantities);
    }
    for (size_t i = 0; i < content->device_count; i++) {
        free(content->commissioned[i].settings);
        free(content->commissioned[i].texts);
    }
    free(content->lists);
    free(content->commissioned);
    free(content);
}

bool vp_kept_is_own(const struct vp_value *value)
{
    const void *part = vp_value_part(value);
    if (!part || value->term.path.type != &vp_battery_type)
        return part != NULL;
    return ((const struct vp_battery *)part)->present &&
           vp_equipment_holds(value->device->equipment, part);
}

double vp_kept_rating_w(struct vp_device *device)
{
    struct vp_term term;
    struct vp_error err;
    return vp_term_compile(device->map, "rated_w", &term, &err) < 0 ? 0
                                                                    : vp_term_get(&term, device);
}
