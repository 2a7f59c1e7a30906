#include "sim/device/wording.h"

#include "sim/device/readout.h"

struct list {
    struct vp_text *text;
    size_t count;
};

static struct vp_text *next_item(struct list *list)
{
    vp_text_add(list->text, list->count++ ? ", " : " ");
    return list->text;
}

static void add_field(struct list *list, const struct vp_field *field, double value)
{
    const char *label = vp_domain_label(&field->domain, value);
    vp_text_add(next_item(list), "%s=%.*g", field->name, field->codec.is_float ? 7 : 15, value);
    if (label)
        vp_text_add(list->text, " (%s)", label);
    else if (field->unit)
        vp_text_add(list->text, " %s", field->unit);
}

static bool is_fault_bit(const struct vp_field *field)
{
    return field->term_count == 1 && field->terms->source == VP_SOURCE_FAULT;
}

static void add_numbers(struct list *list, const struct vp_row *row, uint64_t raw)
{
    const size_t before = list->count;
    for (size_t i = 0; i < row->field_count; i++) {
        const struct vp_field *field = &row->fields[i];
        const double value = vp_codec_decode(&field->codec, raw >> field->shift);
        if (vp_field_is_missing(field, raw >> field->shift))
            vp_text_add(next_item(list), "%s=n/a", field->name);
        else if (value != 0 || !is_fault_bit(field))
            add_field(list, field, value);
    }
    if (list->count == before)
        vp_text_add(next_item(list), "%s=%llu", row->name, (unsigned long long)raw);
}

static void add_text(struct list *list, const struct vp_row *row, const uint16_t *words)
{
    char bytes[2 * VP_ROW_WORDS_MAX];
    size_t count = 2 * row->words;
    vp_words_to_text(words, row->words, row->order, bytes);
    while (count && !bytes[count - 1])
        count--;
    vp_text_add(next_item(list), "%s=", row->name);
    vp_text_add_quoted(list->text, bytes, count);
}

const struct vp_row *vp_named_row(const struct vp_space *space, unsigned address)
{
    if (!space)
        return NULL;
    const struct vp_row *row = vp_space_seek(space, address);
    return vp_space_has_row(space, row, address + 1) && row->field_count ? row : NULL;
}

void vp_words_describe(const struct vp_device *device, const struct vp_space *space,
                       struct vp_addresses addresses, const uint16_t *words, struct vp_text *text)
{
    struct list list = {.text = text};
    for (unsigned i = 0, taken; i < addresses.count; i += taken) {
        const unsigned address = addresses.first + i;
        const struct vp_row *row = vp_named_row(space, address);
        const bool whole = row && row->address == address && i + row->words <= addresses.count;
        taken = whole ? row->words : 1;
        if (whole && row->is_text)
            add_text(&list, row, words + i);
        else if (whole)
            add_numbers(&list, row, vp_words_to_raw(words + i, taken, vp_row_order(device, row)));
        else if (row)
            vp_text_add(next_item(&list), "%s[%u]=0x%04X", row->name, address - row->address,
                        words[i]);
        else if (words[i])
            vp_text_add(next_item(&list), "0x%04X=%u", address, words[i]);
    }
    if (!list.count)
        vp_text_add(text, addresses.count == 1 ? " 0" : " all 0");
}
