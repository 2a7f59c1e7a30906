#include "sim/plant/quantity.h"

#include <assert.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct vp_quantity *find_quantity(const struct vp_part_type *type, const char *name)
{
    for (; type; type = type->extends)
        for (const struct vp_quantity *q = type->quantities; q && q->name; q++)
            if (q->name[0] == name[0] && strcmp(q->name, name) == 0)
                return q;
    return NULL;
}

/* The index of the child that name stands for, or -1. */
static int child_index(const struct vp_child *child, const char *name)
{
    size_t length = 0;
    for (; child->name[length]; length++)
        if (child->name[length] != name[length])
            return -1;
    if (!child->count)
        return name[length] ? -1 : 0;
    if (name[length] < '1' || name[length] > '9')
        return -1;
    char *end;
    const long number = strtol(name + length, &end, 10);
    return *end || number > child->count ? -1 : (int)number - 1;
}

static bool descend(struct vp_path *path, const char *name)
{
    for (const struct vp_part_type *type = path->type; type; type = type->extends) {
        for (const struct vp_child *child = type->children; child && child->name; child++) {
            const int index = child_index(child, name);
            if (index < 0)
                continue;
            path->type = child->type;
            path->offset += child->offset + index * child->stride;
            path->index = child->stride ? 0 : index;
            if (child->pointer) {
                if (path->hop_count == VP_PATH_HOPS)
                    return false;
                path->hops[path->hop_count++] = path->offset;
                path->offset = 0;
            }
            return true;
        }
    }
    return false;
}

void vp_part_offer_names(const struct vp_part_type *type, struct vp_spelling *spelling)
{
    for (; type; type = type->extends) {
        for (const struct vp_quantity *q = type->quantities; q && q->name; q++)
            vp_spelling_offer(spelling, q->name);
        for (const struct vp_child *child = type->children; child && child->name; child++) {
            char first[VP_SPELLING_MAX];
            snprintf(first, sizeof first, "%s%s", child->name, child->count ? "1" : "");
            vp_spelling_offer(spelling, first);
        }
    }
}

static int unknown_name(const struct vp_part_type *type, const char *name, struct vp_error *err)
{
    struct vp_spelling spelling = {.word = name};
    vp_part_offer_names(type, &spelling);
    return vp_error_set(err, -ENOENT, "unknown name '%s'; did you mean '%s'?", name,
                        spelling.nearest);
}

int vp_path_compile(const struct vp_part_type *root, const char *text, struct vp_path *path,
                    struct vp_error *err)
{
    *path = (struct vp_path){.type = root};
    for (bool more = *text; more;) {
        if (path->quantity)
            return vp_error_set(err, -ENOENT, "'%s' is a quantity and has no parts",
                                path->quantity->name);
        char name[VP_SPELLING_MAX] = "";
        const size_t length = strcspn(text, ".");
        memcpy(name, text, length < sizeof name ? length : sizeof name - 1);
        if (!descend(path, name)) {
            path->quantity = find_quantity(path->type, name);
            if (!path->quantity)
                return unknown_name(path->type, name, err);
        }
        more = text[length] == '.';
        text += length + more;
    }
    return 0;
}

double vp_path_get(const struct vp_path *path, void *root)
{
    const struct vp_quantity *quantity = path->quantity;
    const char *part = vp_path_part(path, root);
    if (!part)
        return 0;
    if (quantity->get)
        return quantity->get(part, path->index);

    const void *field = part + quantity->offset;
    const struct vp_counter *counter = field;
    switch (quantity->form) {
    case VP_FORM_CONDITION:
        return (*(const uint32_t *)field & quantity->mask) != 0;
    case VP_FORM_TODAY:
        return counter->total - counter->at_midnight;
    default:
        return ((const double *)field)[path->index];
    }
}

const double *vp_path_field(const struct vp_path *path, void *root)
{
    const struct vp_quantity *quantity = path->quantity;
    const char *part = vp_path_part(path, root);
    if (!part || path->hop_count > 1 || !vp_quantity_is_stored(quantity))
        return NULL;
    return (const double *)(part + quantity->offset) + path->index;
}

static inline void store(const struct vp_quantity *quantity, void *field, int index, double value)
{
    struct vp_counter *counter = field;
    switch (quantity->form) {
    case VP_FORM_CONDITION:
        vp_flag(field, quantity->mask, value != 0);
        break;
    case VP_FORM_TOTAL:
        counter->at_midnight = fmax(0, counter->at_midnight + value - counter->total);
        counter->total = value;
        break;
    case VP_FORM_TODAY:
        counter->at_midnight = counter->total - value;
        break;
    default:
        ((double *)field)[index] = value;
    }
}

void vp_path_set(const struct vp_path *path, void *root, double value)
{
    const struct vp_quantity *quantity = path->quantity;
    char *part = vp_path_part(path, root);
    assert(part);
    if (quantity->set)
        quantity->set(part, path->index, value);
    else
        store(quantity, part + quantity->offset, path->index, value);
    if (path->type->refresh)
        path->type->refresh(part);
}

int vp_quantity_check(const struct vp_quantity *quantity, double value, struct vp_error *err)
{
    double max = quantity->max;
    if (quantity->labels)
        for (int i = 0; quantity->labels[i]; i++)
            max = i;
    if (isnan(value))
        return vp_error_set(err, -ERANGE, "must be a number, not NaN");
    if (quantity->counts_phases && value != 1 && value != 3)
        return vp_error_set(err, -ERANGE, "must be 1 or 3, not %.10g", value);
    if (value < quantity->min || value > max)
        return vp_error_set(err, -ERANGE, "%.10g is out of range (%.10g to %.10g)", value,
                            quantity->min, max);
    const bool whole = quantity->form >= VP_FORM_INTEGER && quantity->form <= VP_FORM_CONDITION;
    if (whole && value != floor(value))
        return vp_error_set(err, -ERANGE, "must be a whole number, not %.10g", value);
    return 0;
}

const char *vp_role_name(enum vp_role role)
{
    static const char *const names[] = {"result", "counter", "input", "option", "control"};
    return names[role];
}

const char *vp_form_name(enum vp_form form)
{
    static const char *const names[] = {"number",    "integer", "boolean", "choice",
                                        "condition", "number",  "number"};
    return names[form];
}

const char *vp_unit_of(const char *name)
{
    static const char *const units[][2] = {
        {"_w_m2", "W/m2"},   {"_m_s", "m/s"}, {"_pct_min", "%/min"}, {"_l_h", "L/h"},
        {"_l_kwh", "L/kWh"}, {"_l", "L"},     {"_w", "W"},           {"_wh", "Wh"},
        {"_v", "V"},         {"_a", "A"},     {"_ah", "Ah"},         {"_hz", "Hz"},
        {"_pct", "%"},       {"_c", "C"},     {"_k", "K"},           {"_s", "s"},
        {"_min", "min"},     {"_va", "VA"},   {"_vah", "VAh"},       {"_var", "var"},
        {"_varh", "varh"},   {"_deg", "deg"}, {"_ma", "mA"},         {"_ohm", "Ohm"},
        {"_kohm", "kOhm"}};
    /* From the left, so that a compound is found before the unit that ends it. */
    for (const char *end = name; *end && (end = strchr(end + 1, '_'));)
        for (size_t i = 0; i < sizeof units / sizeof *units; i++)
            if (units[i][0][1] == end[1] && strcmp(end, units[i][0]) == 0)
                return units[i][1];
    return NULL;
}

bool vp_part_is(const struct vp_part_type *type, const struct vp_part_type *ancestor)
{
    while (type && type != ancestor)
        type = type->extends;
    return type != NULL;
}

static void start_child_day(const struct vp_child *child, char *first)
{
    const int count = child->stride ? child->count : 1;
    for (int i = 0; i < count; i++) {
        char *part = first + i * child->stride;
        if (child->pointer)
            part = *(char **)part;
        if (part)
            vp_part_start_day(child->type, part);
    }
}

void vp_part_start_day(const struct vp_part_type *type, void *part)
{
    for (; type; type = type->extends) {
        for (const struct vp_quantity *q = type->quantities; q && q->name; q++)
            if (q->form == VP_FORM_TODAY)
                store(q, (char *)part + q->offset, 0, 0);
        for (const struct vp_child *child = type->children; child && child->name; child++)
            if (!child->borrowed)
                start_child_day(child, (char *)part + child->offset);
    }
}
