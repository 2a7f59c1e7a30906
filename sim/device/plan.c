#include "sim/device/plan.h"

#include "sim/base/memory.h"

#include <limits.h>

struct plan {
    struct vp_plan_item *items;
    size_t count;
};

static struct vp_plan_item *add_item(struct plan *plan, enum vp_item_kind kind,
                                     const struct vp_row *row, const struct vp_field *field)
{
    struct vp_plan_item *item = VP_APPEND(plan->items, plan->count);
    *item = (struct vp_plan_item){row->address, kind, .row = row, .field = field};
    return item;
}

static bool is_bare_sum(const struct vp_field *field)
{
    return !field->gate && !field->per && !field->codes;
}

/* The field's only term, if it shows that as it is; or NULL. */
static const struct vp_term *only_term(const struct vp_field *field)
{
    return vp_field_is_alone(field) && is_bare_sum(field) ? field->terms : NULL;
}

/* A term's quantity, if it lies behind one pointer at most; or NULL. term may be NULL. */
static const struct vp_quantity *near_quantity(const struct vp_term *term)
{
    const bool near = term && term->source == VP_SOURCE_QUANTITY && term->path.hop_count <= 1;
    return near ? term->path.quantity : NULL;
}

static void locate(struct vp_plan_item *item, const struct vp_path *path, size_t within_part)
{
    item->hop = path->hop_count ? path->hops[0] : 0;
    item->offset = (uint16_t)(path->offset + within_part);
}

static uint64_t raw_of(const struct vp_field *field, double value)
{
    return vp_codec_encode(&field->codec, value) << field->shift;
}

/* Adds a copy of the model for each word in which the raw value has bits. */
static void add_bits(struct plan *plan, const struct vp_row *row, uint64_t raw,
                     struct vp_plan_item model)
{
    uint16_t words[sizeof raw / sizeof(uint16_t)];
    vp_words_from_raw(raw, row->order, words, row->words);
    for (unsigned i = 0; i < row->words; i++) {
        model.address = row->address;
        model.low_at = (uint16_t)(row->address + i);
        model.bits = words[i];
        if (model.bits)
            *VP_APPEND(plan->items, plan->count) = model;
    }
}

/* The functions that return a bool say whether the field is of their sort, and so is planned. */

static bool plan_constant(struct plan *plan, const struct vp_row *row, const struct vp_field *field)
{
    if (field->term_count || !is_bare_sum(field))
        return false;
    add_bits(plan, row, raw_of(field, field->constant),
             (struct vp_plan_item){.kind = VP_ITEM_CONSTANT});
    return true;
}

static bool plan_flag(struct plan *plan, const struct vp_row *row, const struct vp_field *field)
{
    const struct vp_term *term = only_term(field);
    const struct vp_quantity *quantity = near_quantity(term);
    struct vp_plan_item model = {.kind = VP_ITEM_FAULT};
    if (term && term->source == VP_SOURCE_FAULT) {
        model.index = term->index;
    } else if (quantity && quantity->form == VP_FORM_CONDITION && !quantity->get) {
        model = (struct vp_plan_item){.kind = VP_ITEM_CONDITION, .index = quantity->mask};
        locate(&model, &term->path, quantity->offset);
    } else {
        return false;
    }
    if (raw_of(field, 0))
        return false;
    add_bits(plan, row, raw_of(field, 1), model);
    return true;
}

static void choose_source(struct vp_plan_item *item, const struct vp_term *term)
{
    const struct vp_quantity *quantity = near_quantity(term);
    const struct vp_codec *codec = &item->field->codec;
    if (term && term->source == VP_SOURCE_SETTING) {
        item->kind = VP_ITEM_SETTING;
        item->index = term->index;
    } else if (quantity && quantity->get) {
        const bool in_series = quantity->get_series && codec->width == 16 && !codec->wraps;
        item->kind = in_series ? VP_ITEM_SERIES : VP_ITEM_DERIVED;
        item->get = quantity->get;
        item->index = term->path.index;
        locate(item, &term->path, 0);
    } else if (quantity && vp_quantity_is_stored(quantity)) {
        item->kind = VP_ITEM_STORED;
        locate(item, &term->path, quantity->offset + term->path.index * sizeof(double));
    }
}

static bool plan_number(struct plan *plan, const struct vp_row *row, const struct vp_field *field)
{
    if (row->words > 2 || field->codec.width != 16 * row->words || row->order.low_byte_first)
        return false;
    struct vp_plan_item *item = add_item(plan, VP_ITEM_SUM, row, field);
    const unsigned first = row->address, last = first + row->words - 1;
    item->low_at = (uint16_t)(row->order.low_word_first ? first : last);
    item->high_at = (uint16_t)(row->order.low_word_first ? last : first);
    item->rounding = vp_codec_rounding(&field->codec);
    choose_source(item, only_term(field));
    return true;
}

static bool same_codec(const struct vp_codec *a, const struct vp_codec *b)
{
    return a->scale == b->scale && a->offset == b->offset && a->is_signed == b->is_signed;
}

/* A series runs from low_at to high_at. */
static bool continues(const struct vp_plan_item *series, const struct vp_plan_item *next)
{
    return series->kind == VP_ITEM_SERIES && next->kind == VP_ITEM_SERIES &&
           next->address == series->high_at + 1U && next->get == series->get &&
           next->hop == series->hop && next->offset == series->offset &&
           next->index - series->index == next->address - series->address &&
           same_codec(&next->field->codec, &series->field->codec);
}

static void plan_row(struct plan *plan, struct vp_row *row)
{
    row->first_item = (unsigned)plan->count;
    for (size_t i = 0; row->readable && i < row->field_count; i++) {
        const struct vp_field *field = &row->fields[i];
        if (row->is_text)
            add_item(plan, VP_ITEM_TEXT, row, field);
        else if (!plan_constant(plan, row, field) && !plan_flag(plan, row, field) &&
                 !plan_number(plan, row, field))
            add_item(plan, VP_ITEM_FIELD, row, field);
    }
    if (row->first_item == 0 || plan->count == row->first_item)
        return;
    struct vp_plan_item *before = &plan->items[row->first_item - 1];
    if (continues(before, before + 1)) {
        before->high_at++;
        plan->count = row->first_item--;
    }
}

void vp_space_plan(struct vp_space *space)
{
    struct plan plan = {0};
    for (size_t i = 0; i < space->row_count; i++)
        plan_row(&plan, &space->rows[i]);
    VP_APPEND(plan.items, plan.count)->address = UINT_MAX;
    space->items = vp_resize(plan.items, plan.count * sizeof *plan.items);
}
