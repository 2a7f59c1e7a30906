#include "sim/device/sensors.h"

#include "sim/base/memory.h"
#include "sim/base/random.h"
#include "sim/plant/site.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

const char *const vp_sensor_kinds[] = {"stuck", "offset", "spike", "sentinel", "zero", NULL};

static const uint64_t FLOAT_NAN = 0x7FC00000;

/* A term of some field of the map, and its value when the fault began. */
struct target {
    const struct vp_term *term;
    double held;
};

struct vp_sensor_fault {
    struct vp_sensor_fault *next;
    int id;
    struct vp_sensor_spec spec; /* its count runs down */
    char *quantity;
    int64_t until_ms;
    uint64_t draws;
    bool showing;
    struct target *targets; /* sorted by the address of the term */
    size_t target_count;
};

static int compare_targets(const void *a, const void *b)
{
    const uintptr_t left = (uintptr_t)((const struct target *)a)->term;
    const uintptr_t right = (uintptr_t)((const struct target *)b)->term;
    return (left > right) - (left < right);
}

static const struct target *target_of(const struct vp_sensor_fault *fault,
                                      const struct vp_term *term)
{
    return bsearch(&(struct target){.term = term}, fault->targets, fault->target_count,
                   sizeof *fault->targets, compare_targets);
}

static bool affects(const struct vp_sensor_fault *fault, const struct vp_field *field)
{
    for (size_t i = 0; i < field->term_count; i++)
        if (target_of(fault, &field->terms[i]))
            return true;
    return false;
}

static bool is_lifetime_energy(const struct vp_quantity *quantity)
{
    return quantity->role == VP_ROLE_COUNTER && quantity->form != VP_FORM_TODAY &&
           quantity->name[strlen(quantity->name) - 1] == 'h';
}

/* wanted is NULL if the fault names no quantity. */
static bool is_target(const struct vp_device *device, const struct vp_sensor_fault *fault,
                      const struct vp_path *wanted, const struct vp_field *field,
                      const struct vp_path *path)
{
    if (wanted)
        return path->quantity == wanted->quantity && path->index == wanted->index &&
               vp_path_part(path, device->equipment) == vp_path_part(wanted, device->equipment);
    if (fault->spec.kind == VP_SENSOR_ZERO)
        return is_lifetime_energy(path->quantity);
    return fault->spec.kind == VP_SENSOR_STUCK || field->codec.width >= 16;
}

static void find_targets_in(const struct vp_device *device, struct vp_sensor_fault *fault,
                            const struct vp_path *wanted, const struct vp_row *row)
{
    for (size_t i = 0; i < row->field_count; i++) {
        const struct vp_field *field = &row->fields[i];
        for (size_t j = 0; j < field->term_count; j++) {
            const struct vp_term *term = &field->terms[j];
            if (term->source == VP_SOURCE_QUANTITY &&
                is_target(device, fault, wanted, field, &term->path))
                *VP_APPEND(fault->targets, fault->target_count) =
                    (struct target){term, vp_term_get(term, device)};
        }
    }
}

static const char *mistake_in(const struct vp_sensor_spec *spec)
{
    const enum vp_sensor_kind kind = spec->kind;
    if (spec->has_value && kind != VP_SENSOR_STUCK && kind != VP_SENSOR_SPIKE)
        return "only stuck and spike take 'value'";
    if (spec->has_by && kind != VP_SENSOR_OFFSET && kind != VP_SENSOR_SPIKE)
        return "only offset and spike take 'by'";
    if (spec->has_raw && kind != VP_SENSOR_SENTINEL)
        return "only sentinel takes 'raw'";
    if (kind == VP_SENSOR_OFFSET && !spec->has_by)
        return "offset needs 'by'";
    if (kind == VP_SENSOR_SPIKE && spec->has_by == spec->has_value)
        return "spike needs either 'by' or 'value'";
    if (!spec->quantity && (spec->has_by || spec->has_value))
        return "'by' and 'value' need a 'quantity'";
    return NULL;
}

static int check_quantity(const struct vp_device *device, const struct vp_sensor_spec *spec,
                          struct vp_term *term, struct vp_error *err)
{
    if (vp_term_compile(device->map, spec->quantity, term, err) < 0)
        return -ENOENT;
    if (term->source != VP_SOURCE_QUANTITY || !term->path.quantity)
        return vp_error_set(err, -EINVAL, "'%s' is not a quantity", spec->quantity);
    if (term->path.quantity->labels && (spec->has_by || spec->has_value))
        return vp_error_set(err, -EINVAL, "%s is not a number", spec->quantity);
    return 0;
}

static bool has_ended(const struct vp_device *device, const struct vp_sensor_fault *fault)
{
    return device->equipment->site->now_ms >= fault->until_ms;
}

/* Frees the faults that have ended, and returns where the list ends. */
static struct vp_sensor_fault **prune(struct vp_device *device, size_t *left)
{
    struct vp_sensor_fault **place = &device->sensor_faults;
    for (*left = 0; *place;) {
        struct vp_sensor_fault *fault = *place;
        if (has_ended(device, fault)) {
            *place = fault->next;
            free(fault->quantity);
            free(fault->targets);
            free(fault);
        } else {
            place = &fault->next;
            ++*left;
        }
    }
    return place;
}

static bool is_steady(const struct vp_sensor_fault *fault)
{
    return !fault->spec.count && fault->spec.chance == 0;
}

int vp_sensors_add(struct vp_device *device, const struct vp_sensor_spec *spec,
                   struct vp_error *err)
{
    struct vp_term wanted;
    size_t count;
    struct vp_sensor_fault **end = prune(device, &count);
    if (mistake_in(spec))
        return vp_error_set(err, -EINVAL, "%s", mistake_in(spec));
    if (count == VP_SENSOR_FAULTS_MAX)
        return vp_error_set(err, -ENOSPC, "a device has at most %zu sensor faults", count);
    if (spec->quantity && check_quantity(device, spec, &wanted, err) < 0)
        return -EINVAL;

    struct vp_sensor_fault fault = {.spec = *spec, .until_ms = INT64_MAX};
    for (size_t i = 0; i < device->map->space_count; i++)
        for (size_t j = 0; j < device->map->spaces[i].row_count; j++)
            find_targets_in(device, &fault, spec->quantity ? &wanted.path : NULL,
                            &device->map->spaces[i].rows[j]);
    if (!fault.targets)
        return vp_error_set(err, -ENOENT, "no register of this device shows %s",
                            spec->quantity ? spec->quantity : "such a quantity");
    qsort(fault.targets, fault.target_count, sizeof *fault.targets, compare_targets);
    if (spec->duration_ms)
        fault.until_ms = device->equipment->site->now_ms + spec->duration_ms;
    else if (spec->kind == VP_SENSOR_SPIKE && is_steady(&fault))
        fault.spec.count = 1;
    fault.spec.quantity = fault.quantity = spec->quantity ? vp_strdup(spec->quantity) : NULL;
    fault.id = ++device->sensor_faults_added;
    fault.showing = is_steady(&fault);
    *end = memcpy(vp_alloc(1, sizeof fault), &fault, sizeof fault);
    return fault.id;
}

int vp_sensors_next(const struct vp_device *device, int after, struct vp_sensor_spec *spec)
{
    for (const struct vp_sensor_fault *fault = device->sensor_faults; fault; fault = fault->next) {
        if (fault->id > after && !has_ended(device, fault)) {
            *spec = fault->spec;
            return fault->id;
        }
    }
    return 0;
}

void vp_sensors_clear(struct vp_device *device, int id)
{
    size_t left;
    for (struct vp_sensor_fault *fault = device->sensor_faults; fault; fault = fault->next)
        if (!id || fault->id == id)
            fault->until_ms = INT64_MIN;
    prune(device, &left);
}

static bool is_read(const struct vp_sensor_fault *fault, const struct vp_space *space,
                    struct vp_addresses addresses)
{
    for (const struct vp_row *row = vp_space_seek(space, addresses.first);
         vp_space_has_row(space, row, vp_addresses_end(addresses)); row++)
        for (size_t i = 0; i < row->field_count; i++)
            if (affects(fault, &row->fields[i]))
                return true;
    return false;
}

void vp_sensors_begin_read(struct vp_device *device, const struct vp_space *space,
                           struct vp_addresses addresses)
{
    for (struct vp_sensor_fault *fault = device->sensor_faults; fault; fault = fault->next) {
        const struct vp_sensor_spec *spec = &fault->spec;
        if (!is_steady(fault) && is_read(fault, space, addresses))
            fault->showing =
                spec->chance == 0 || vp_random_uniform(spec->stream, fault->draws++) < spec->chance;
    }
}

void vp_sensors_end_read(struct vp_device *device)
{
    size_t left;
    for (struct vp_sensor_fault *fault = device->sensor_faults; fault; fault = fault->next) {
        if (fault->showing && fault->spec.count && --fault->spec.count == 0)
            fault->until_ms = INT64_MIN;
        fault->showing = is_steady(fault);
    }
    prune(device, &left);
}

double vp_sensors_show(const struct vp_device *device, const struct vp_term *term, double value)
{
    for (const struct vp_sensor_fault *fault = device->sensor_faults; fault; fault = fault->next) {
        const struct vp_sensor_spec *spec = &fault->spec;
        const struct target *target = fault->showing ? target_of(fault, term) : NULL;
        if (!target || has_ended(device, fault))
            continue;
        if (spec->has_by)
            value += spec->by;
        else if (spec->has_value)
            value = spec->value;
        else if (spec->kind != VP_SENSOR_SENTINEL)
            value = spec->kind == VP_SENSOR_ZERO ? 0 : target->held;
    }
    return value;
}

static uint64_t sentinel_for(const struct vp_sensor_spec *spec, const struct vp_codec *codec)
{
    const uint64_t ones = UINT64_MAX >> (64 - codec->width);
    if (!spec->has_raw)
        return codec->is_float ? FLOAT_NAN : codec->is_signed ? ones / 2 + 1 : ones;
    uint64_t raw = spec->raw;
    while (raw > ones && raw > UINT16_MAX)
        raw >>= 16;
    return raw & ones;
}

bool vp_sensors_sentinel(const struct vp_device *device, const struct vp_field *field,
                         uint64_t *raw)
{
    for (const struct vp_sensor_fault *fault = device->sensor_faults; fault; fault = fault->next) {
        if (fault->spec.kind == VP_SENSOR_SENTINEL && fault->showing && !has_ended(device, fault) &&
            affects(fault, field)) {
            *raw = sentinel_for(&fault->spec, &field->codec);
            return true;
        }
    }
    return false;
}
