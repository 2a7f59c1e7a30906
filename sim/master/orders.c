#include "sim/master/orders.h"

#include "sim/base/memory.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool same_setting(const struct vp_map *map, const struct vp_field *a,
                         const struct vp_field *b)
{
    return vp_field_setting(map, a) && vp_field_setting(map, a) == vp_field_setting(map, b);
}

const struct vp_point *vp_orders_read_back(const struct vp_orders *orders,
                                           const struct vp_field *field)
{
    const struct vp_point *found = NULL;
    for (size_t i = 0; i < orders->readable.count; i++) {
        const struct vp_point *point = &orders->readable.items[i];
        if (point->field == field)
            return point;
        if (!point->field || !same_setting(orders->device->map, point->field, field))
            continue;
        if (!found || strcmp(point->field->name, field->name) == 0)
            found = point;
    }
    return found;
}

/* Two rows of one setting are two ways to the same end, so the first will do. */
static int find_point(const struct vp_map *map, const struct vp_points *writable, const char *name,
                      struct vp_point *point, struct vp_error *err)
{
    const struct vp_point *found = NULL;
    for (size_t i = 0; i < writable->count; i++) {
        const struct vp_point *it = &writable->items[i];
        if (!vp_point_is(it, name))
            continue;
        if (found && !same_setting(map, found->field, it->field))
            return vp_error_set(err, -EINVAL, "%s could be %s or %s", name, found->name, it->name);
        found = found ? found : it;
    }
    if (!found)
        return vp_points_explain(map, name, true, err);
    *point = *found;
    return 0;
}

static int list_choices(const struct vp_domain *domain, const char *text, struct vp_error *err)
{
    char list[sizeof err->text] = "";
    for (size_t i = 0, used = 0; i < domain->choice_count && used < sizeof list; i++) {
        const struct vp_choice *it = &domain->choices[i];
        used += snprintf(list + used, sizeof list - used, it->label ? "%s%.10g=%s" : "%s%.10g",
                         i ? " " : "", it->value, it->label);
    }
    return vp_error_set(err, -EINVAL, "'%s' is not one of %s", text, list);
}

/* A label goes before a code, so that baud=9600 means the rate. */
static int parse_number(struct vp_assignment *it, struct vp_error *err)
{
    const struct vp_field *field = it->point.field;
    const struct vp_domain *domain = &field->domain;
    for (size_t i = 0; i < domain->choice_count; i++) {
        if (domain->choices[i].label && strcasecmp(domain->choices[i].label, it->text) == 0) {
            it->number = domain->choices[i].value;
            return 0;
        }
    }
    char *end;
    it->number = strtod(it->text, &end);
    const char *unit = end + strspn(end, " ");
    const bool spelt =
        end > it->text && (!*unit || (field->unit && strcmp(unit, field->unit) == 0));
    if (domain->choice_count && (!spelt || vp_domain_check(domain, it->number, err) < 0))
        return list_choices(domain, it->text, err);
    if (!spelt)
        return vp_error_set(err, -EINVAL, "'%s' is not a number%s%s", it->text,
                            field->unit ? " in " : "", field->unit ? field->unit : "");
    const struct vp_quantity *quantity = field->terms->path.quantity;
    if (vp_domain_check(domain, it->number, err) < 0)
        return -EINVAL;
    return quantity ? vp_quantity_check(quantity, it->number, err) : 0;
}

static int parse_value(struct vp_assignment *it, struct vp_error *err)
{
    const struct vp_row *row = it->point.row;
    if (!row->is_text)
        return parse_number(it, err);
    return strlen(it->text) <= 2 * row->words
               ? 0
               : vp_error_set(err, -EINVAL, "it holds %u characters at most", 2 * row->words);
}

static int parse_one(struct vp_assignment *it, const struct vp_map *map,
                     const struct vp_points *writable, const char *word, struct vp_error *err)
{
    const char *equals = strchr(word, '=');
    if (!equals || equals == word)
        return vp_error_set(err, -EINVAL, "'%s' is not NAME=VALUE", word);
    char name[VP_POINT_NAME_MAX];
    snprintf(name, sizeof name, "%.*s", (int)(equals - word), word);
    it->text = equals + 1;
    if (find_point(map, writable, name, &it->point, err) < 0)
        return -EINVAL;
    return parse_value(it, err) < 0 ? vp_error_prefix(err, -EINVAL, "%s", name) : 0;
}

int vp_orders_parse(struct vp_orders *orders, const struct vp_device *device,
                    const char *const *words, size_t count, struct vp_error *err)
{
    *orders = (struct vp_orders){.device = device, .readable = vp_points_readable(device->map)};
    struct vp_points writable = vp_points_writable(device->map);
    int rc = 0;
    for (size_t i = 0; i < count && rc == 0; i++)
        rc = parse_one(VP_APPEND(orders->items, orders->count), device->map, &writable, words[i],
                       err);
    free(writable.items);
    return rc;
}

void vp_orders_free(struct vp_orders *orders)
{
    free(orders->items);
    free(orders->readable.items);
}
