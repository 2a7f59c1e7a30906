/* Turning checked assignments into requests; declared in orders.h. */
#include "sim/base/memory.h"
#include "sim/device/registers.h"
#include "sim/master/orders.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { WRITE_WORDS_MAX = 123 };

/* The assignments that one row takes at once. */
struct group {
    const struct vp_assignment *first, *end;
};

struct request {
    const struct vp_space *space;
    struct vp_addresses addresses;
    uint16_t words[VP_ROW_WORDS_MAX];
    const char *name; /* of its first value */
};

struct plan {
    const struct vp_orders *orders;
    struct vp_image image;
    struct request *requests;
    size_t request_count;
    struct vp_error *err;
};

static const struct vp_assignment *given_for(struct group group, const struct vp_field *field)
{
    for (const struct vp_assignment *it = group.first; it < group.end; it++)
        if (it->point.field == field)
            return it;
    return NULL;
}

/* A field that is named again starts a new group, so that both values are sent. */
static struct group group_from(const struct vp_orders *orders, const struct vp_assignment *first)
{
    struct group group = {first, first + 1};
    while (group.end < orders->items + orders->count && group.end->point.row == first->point.row &&
           !given_for(group, group.end->point.field))
        group.end++;
    return group;
}

/* What this command has already set a field to goes before what the unit held. */
static const struct vp_assignment *latest_for(const struct plan *plan, struct group group,
                                              const struct vp_field *field)
{
    for (const struct vp_assignment *it = group.end; it-- > plan->orders->items;)
        if (it->point.field == field)
            return it;
    return NULL;
}

/* Whether the row has bits that no value is written to. */
static bool has_other_bits(const struct vp_row *row)
{
    unsigned written = 0;
    for (const struct vp_field *it = row->fields; it < row->fields + row->field_count; it++)
        written += it->assignable || !it->term_count ? it->codec.width : 0;
    return !row->is_text && written < 16 * row->words;
}

static int want_inputs(struct plan *plan, struct group group)
{
    struct vp_point point = group.first->point;
    const struct vp_row *row = point.row;
    const enum vp_function reader = vp_space_reader(plan->orders->device->map, point.space);
    if (row->readable && reader >= VP_READ_HOLDING_REGISTERS && has_other_bits(row))
        vp_point_want(&point, &plan->image);
    for (point.field = row->fields; point.field < row->fields + row->field_count; point.field++) {
        const struct vp_row *exponent = vp_point_exponent(&point);
        if (exponent)
            vp_image_want(&plan->image, point.space, (struct vp_addresses){exponent->address, 1});
        if (!point.field->assignable || latest_for(plan, group, point.field))
            continue;
        const struct vp_point *source = vp_orders_read_back(plan->orders, point.field);
        if (!source)
            return vp_error_set(plan->err, -EINVAL,
                                "%s shares its register with %s, which cannot be read; give both",
                                point.name, point.field->name);
        vp_point_want(source, &plan->image);
    }
    return 0;
}

static int encode_number(const struct plan *plan, const struct vp_point *point, double value,
                         uint64_t *raw)
{
    struct vp_codec codec;
    if (!vp_point_codec(point, &plan->image, &codec))
        return vp_error_set(plan->err, -EIO, "%s: the unit gives no scale factor in %s",
                            point->field->name, point->field->exponent);
    codec.wraps = false;
    const uint64_t counts = vp_codec_encode(&codec, value);
    const double sent = vp_codec_decode(&codec, counts);
    if (fabs(sent - value) > 1e-6 * fabs(codec.is_float ? value : codec.scale))
        return vp_error_set(plan->err, -EINVAL,
                            "%s: its register cannot hold %.15g; the nearest is %.15g",
                            point->field->name, value, sent);
    *raw = (*raw & ~vp_field_mask(point->field)) | counts << point->field->shift;
    return 0;
}

static int present_value(const struct plan *plan, const struct vp_field *field, double *value)
{
    json_t *reading = vp_point_read(vp_orders_read_back(plan->orders, field), &plan->image);
    const bool known = json_unpack(reading, "{sF}", "value", value) == 0;
    json_decref(reading);
    return known ? 0
                 : vp_error_set(plan->err, -EIO, "%s could not be read, and would be overwritten",
                                field->name);
}

static void encode_text(const struct plan *plan, const struct vp_assignment *it, uint16_t *words)
{
    const struct vp_row *row = it->point.row;
    char text[2 * VP_ROW_WORDS_MAX];
    memset(text, vp_field_setting(plan->orders->device->map, row->fields)->pad, sizeof text);
    for (size_t i = 0; it->text[i]; i++)
        text[i] = it->text[i];
    vp_words_from_text(text, row->order, words, row->words);
}

static int encode_row(const struct plan *plan, struct group group, uint16_t *words)
{
    struct vp_point point = group.first->point;
    const struct vp_row *row = point.row;
    if (row->is_text) {
        encode_text(plan, group.first, words);
        return 0;
    }
    uint64_t raw = vp_point_raw(&point, &plan->image); /* keeps the bits that the map lacks */
    for (point.field = row->fields; point.field < row->fields + row->field_count; point.field++) {
        const struct vp_assignment *given = latest_for(plan, group, point.field);
        double value = given ? given->number : point.field->constant;
        int rc = !given && point.field->assignable ? present_value(plan, point.field, &value) : 0;
        if (rc == 0 && (point.field->assignable || !point.field->term_count))
            rc = encode_number(plan, &point, value, &raw);
        if (rc < 0)
            return rc;
    }
    vp_words_from_raw(raw, vp_row_order(plan->orders->device, row), words, row->words);
    return 0;
}

static enum vp_function function_for(const struct vp_map *map, const struct vp_space *space,
                                     unsigned count)
{
    const enum vp_function functions[] = {VP_WRITE_REGISTER, VP_WRITE_COIL, VP_WRITE_REGISTERS,
                                          VP_WRITE_COILS};
    for (size_t i = count == 1 ? 0 : 2; i < VP_COUNT(functions); i++)
        if (vp_space_has(map, space, functions[i]))
            return functions[i];
    return 0;
}

/* Only reserved registers that take writes may lie between; they get 0. */
static bool can_join(const struct vp_map *map, const struct request *request,
                     const struct vp_point *point)
{
    const unsigned end = request->addresses.first + request->addresses.count;
    if (request->space != point->space || point->row->address < end)
        return false;
    for (const struct vp_row *row = vp_space_seek(point->space, end); row < point->row; row++)
        if (row->field_count)
            return false;
    const struct vp_addresses both = {request->addresses.first, point->row->address +
                                                                    point->row->words -
                                                                    request->addresses.first};
    struct vp_error unused;
    return both.count <= WRITE_WORDS_MAX && function_for(map, point->space, both.count) &&
           vp_registers_check_write(point->space, both, &unused) == VP_NO_EXCEPTION;
}

static int add_to_requests(struct plan *plan, struct group group)
{
    const struct vp_map *map = plan->orders->device->map;
    const struct vp_point *point = &group.first->point;
    if (point->row->words > WRITE_WORDS_MAX || !function_for(map, point->space, point->row->words))
        return vp_error_set(plan->err, -EINVAL, "%s: no function of %s writes it in one request",
                            point->name, point->space->name);
    if (!plan->request_count || !can_join(map, &plan->requests[plan->request_count - 1], point))
        *VP_APPEND(plan->requests, plan->request_count) =
            (struct request){point->space, {point->row->address, 0}, .name = point->name};
    struct request *request = &plan->requests[plan->request_count - 1];
    const unsigned offset = point->row->address - request->addresses.first;
    request->addresses.count = offset + point->row->words;
    return encode_row(plan, group, request->words + offset);
}

static int for_each_group(struct plan *plan, int (*visit)(struct plan *, struct group))
{
    const struct vp_orders *orders = plan->orders;
    int rc = 0;
    for (const struct vp_assignment *it = orders->items;
         it < orders->items + orders->count && rc == 0;) {
        const struct group group = group_from(orders, it);
        rc = visit(plan, group);
        it = group.end;
    }
    return rc;
}

static int send_all(const struct plan *plan, struct vp_master *master)
{
    for (size_t i = 0; i < plan->request_count; i++) {
        const struct request *it = &plan->requests[i];
        const enum vp_function function =
            function_for(plan->orders->device->map, it->space, it->addresses.count);
        if (vp_master_write(master, function, it->addresses, it->words, plan->err) != 0)
            return vp_error_prefix(plan->err, -EIO, "%s%s", it->name,
                                   i ? " (the values before it were written)" : "");
    }
    return 0;
}

int vp_orders_send(const struct vp_orders *orders, struct vp_master *master, struct vp_error *err)
{
    struct plan plan = {.orders = orders, .err = err};
    vp_image_init(&plan.image, orders->device);
    int rc = for_each_group(&plan, want_inputs);
    if (rc == 0)
        rc = vp_image_fetch(&plan.image, master, err);
    if (rc == 0)
        rc = for_each_group(&plan, add_to_requests);
    if (rc == 0)
        rc = send_all(&plan, master);
    vp_image_free(&plan.image);
    free(plan.requests);
    return rc;
}
