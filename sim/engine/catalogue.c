#include "sim/engine/catalogue.h"

#include "sim/engine/json.h"

#include <math.h>
#include <string.h>

/* A profile's 10 should not come back as 10.0. */
static json_t *plain_number(double number)
{
    return number == floor(number) && fabs(number) < 0x1p63 ? json_integer((json_int_t)number)
                                                            : vp_json_number(number);
}

static void set(json_t *json, const char *key, json_t *value)
{
    json_object_set_new_nocheck(json, key, value);
}

/* These leave out what is NULL, false or not given. */

static void set_text(json_t *json, const char *key, const char *text)
{
    if (text)
        set(json, key, vp_json_text(text, strlen(text)));
}

static void set_flag(json_t *json, const char *key, bool flag)
{
    if (flag)
        set(json, key, json_true());
}

static void set_number(json_t *json, const char *key, bool given, double number)
{
    if (given)
        set(json, key, plain_number(number));
}

static const struct vp_setting *setting_of(const struct vp_map *map, const struct vp_field *field)
{
    return field && field->notes.setting ? vp_field_setting(map, field) : NULL;
}

const char *vp_entry_help(const struct vp_map *map, struct vp_entry entry)
{
    const struct vp_setting *setting = setting_of(map, entry.field);
    const char *own = entry.field ? entry.field->notes.help : NULL;
    return own || !setting ? own : setting->help;
}

static bool shows_option(const struct vp_field *field)
{
    const struct vp_term *term = field->terms;
    return field->term_count == 1 && term->factor == 1 && field->constant == 0 &&
           term->path.quantity && term->path.quantity->role == VP_ROLE_OPTION;
}

static const char *status_of(const struct vp_map *map, struct vp_entry entry)
{
    if (!entry.field)
        return "reserved";
    if (entry.field->notes.has_const || shows_option(entry.field))
        return "constant";
    const struct vp_setting *setting = setting_of(map, entry.field);
    if (!setting)
        return entry.row->writable ? "setting" : "live";
    if (setting->stored)
        return "stored";
    return setting->writable ? "setting" : setting->fixed ? "constant" : "live";
}

static const char *order_name(bool low_first)
{
    return low_first ? "low_first" : "high_first";
}

static void add_field(json_t *json, const struct vp_map *map, struct vp_entry entry)
{
    const struct vp_field *field = entry.field;
    const struct vp_setting *setting = setting_of(map, field);
    set_text(json, "type", entry.row->type);
    set_number(json, "scale", field->notes.has_scale, field->codec.scale);
    set_number(json, "offset", field->notes.has_offset, field->codec.offset);
    set_text(json, "unit", field->unit);
    set_text(json, "help", vp_entry_help(map, entry));
    set_text(json, "setting", field->notes.setting);
    set_flag(json, "eeprom", setting && setting->eeprom);
    set_text(json, "row", entry.row->packed ? entry.row->name : NULL);
    set_number(json, "bit", entry.row->packed, field->shift);
    set_number(json, "width", entry.row->packed, field->codec.width);
}

/* What the control API and `vplant map` both tell. They differ in the names of three members. */
static json_t *describe_entry(const struct vp_map *map, struct vp_entry entry,
                              const char *address_key, const char *count_key, const char *value_key)
{
    const struct vp_row *row = entry.row;
    json_t *json = json_object();
    set_text(json, "space", entry.space->name);
    set(json, address_key, json_integer(row->address));
    set(json, count_key, json_integer(row->words));
    set_text(json, "name", entry.field ? entry.field->name : row->name);
    set_text(json, "access", !row->writable ? "r" : row->readable ? "rw" : "w");
    set_text(json, "status", status_of(map, entry));
    set_text(json, "word_order", order_name(row->order.low_word_first));
    set_text(json, "byte_order", order_name(row->order.low_byte_first));
    if (entry.field) {
        set_text(json, value_key, entry.field->notes.value);
        add_field(json, map, entry);
    }
    return json;
}

json_t *vp_catalogue_register(const struct vp_map *map, struct vp_entry entry)
{
    return describe_entry(map, entry, "address", "count", "source");
}

static json_t *describe_space(const struct vp_map *map, const struct vp_space *space)
{
    json_t *read = json_array(), *write = json_array();
    for (size_t function = 0; function < sizeof map->space_of; function++)
        if (vp_map_space(map, function) == space)
            json_array_append_new(function <= VP_READ_INPUT_REGISTERS ? read : write,
                                  json_integer((json_int_t)function));
    return json_pack("{sssoso}", "name", space->name, "read", read, "write", write);
}

json_t *vp_catalogue_spaces(const struct vp_map *map)
{
    json_t *spaces = json_array();
    for (size_t i = 0; i < map->space_count; i++)
        json_array_append_new(spaces, describe_space(map, &map->spaces[i]));
    return spaces;
}

static json_t *describe_choices(const struct vp_domain *domain)
{
    json_t *choices = json_array();
    for (size_t i = 0; i < domain->choice_count; i++) {
        json_t *choice = json_pack("{so}", "value", plain_number(domain->choices[i].value));
        set_text(choice, "label", domain->choices[i].label);
        json_array_append_new(choices, choice);
    }
    return choices;
}

json_t *vp_catalogue_setting(const struct vp_setting *setting)
{
    const struct vp_domain *domain = &setting->domain;
    const bool labelled = domain->choice_count && domain->choices->label;
    const char *type = setting->text_size ? "text" : labelled ? "choice" : "number";
    json_t *json = json_pack("{sssssbsb}", "role", "setting", "type", type, "writable",
                             setting->writable, "eeprom", setting->eeprom);
    set_text(json, "unit", setting->unit);
    set_text(json, "help", setting->help);
    set_number(json, "min", isfinite(domain->min), domain->min);
    set_number(json, "max", isfinite(domain->max), domain->max);
    set_number(json, "max_length", setting->text_size, (double)setting->text_size);
    if (domain->choices)
        set(json, "choices", describe_choices(domain));
    return json;
}

json_t *vp_catalogue_fault(const struct vp_fault *fault)
{
    json_t *json = json_object();
    set_text(json, "name", fault->name);
    set_text(json, "effect", fault->effect);
    set_text(json, "help", fault->help);
    return json;
}

static void add_domain(json_t *json, const struct vp_domain *domain)
{
    if (isfinite(domain->min))
        set(json, "range", json_pack("[oo]", plain_number(domain->min), plain_number(domain->max)));
    json_t *labels = json_object(), *allowed = json_array();
    for (size_t i = 0; i < domain->choice_count; i++) {
        const struct vp_choice *choice = &domain->choices[i];
        if (choice->label)
            set(labels, choice->label, plain_number(choice->value));
        else
            json_array_append_new(allowed, plain_number(choice->value));
    }
    if (json_object_size(labels))
        json_object_set(json, "enum", labels);
    if (json_array_size(allowed))
        json_object_set(json, "allowed", allowed);
    json_decref(labels);
    json_decref(allowed);
}

static void add_constants(json_t *json, const struct vp_map *map, struct vp_entry entry)
{
    const struct vp_field *field = entry.field;
    size_t length = 2 * entry.row->words;
    while (field->constant_text && length && !field->constant_text[length - 1])
        length--;
    if (field->constant_text)
        set(json, "const", vp_json_text(field->constant_text, length));
    else
        set_number(json, "const", field->notes.has_const, field->constant);

    const struct vp_setting *setting = setting_of(map, field);
    const struct vp_literal stated = setting ? setting->stated_default : (struct vp_literal){0};
    if (stated.text)
        set(json, "default", vp_json_text(stated.text, stated.length));
    else
        set_number(json, "default", stated.given, stated.number);
}

static json_t *describe_in_full(const struct vp_map *map, struct vp_entry entry)
{
    json_t *json = describe_entry(map, entry, "addr", "words", "value");
    const struct vp_field *field = entry.field;
    if (!field)
        return json;
    if (vp_field_is_alone(field) && field->terms->source == VP_SOURCE_FAULT)
        set_text(json, "fault", map->faults[field->terms->index].name);
    set_text(json, "per", field->notes.per);
    set_text(json, "when", field->notes.when);
    set_text(json, "exponent", field->exponent);
    set_number(json, "missing", !isnan(field->missing), field->missing);
    set_flag(json, "signed", entry.row->packed && field->codec.is_signed);
    add_domain(json, &field->domain);
    add_constants(json, map, entry);
    return json;
}

static void list_registers(json_t *list, const struct vp_map *map, const struct vp_space *space)
{
    for (const struct vp_row *row = space->rows; row < space->rows + space->row_count; row++) {
        if (!row->field_count)
            json_array_append_new(list, describe_in_full(map, (struct vp_entry){space, row, NULL}));
        for (size_t i = 0; i < row->field_count; i++)
            json_array_append_new(
                list, describe_in_full(map, (struct vp_entry){space, row, &row->fields[i]}));
    }
}

static void add_limits(json_t *json, const struct vp_space *space)
{
    json_t *extents = json_array();
    for (size_t i = 0; i < space->extent_count; i++)
        json_array_append_new(extents, json_pack("{sisi}", "first", (int)space->extents[i].first,
                                                 "count", (int)space->extents[i].count));
    set(json, "extents", extents);
    set_number(json, "max_read", space->max_read, space->max_read);
    set_number(json, "max_write", space->max_write, space->max_write);
    set_number(json, "block", space->block, space->block);
}

static json_t *describe_with_causes(const struct vp_fault *fault)
{
    json_t *json = vp_catalogue_fault(fault), *when = json_array();
    for (size_t i = 0; i < fault->cause_count; i++)
        json_array_append_new(when, json_string(fault->when[i]));
    set(json, "when", when);
    return json;
}

json_t *vp_catalogue_whole(const struct vp_map *map)
{
    json_t *spaces = vp_catalogue_spaces(map), *registers = json_array(), *faults = json_array();
    for (size_t i = 0; i < map->space_count; i++) {
        add_limits(json_array_get(spaces, i), &map->spaces[i]);
        list_registers(registers, map, &map->spaces[i]);
    }
    for (size_t i = 0; i < map->fault_count; i++)
        json_array_append_new(faults, describe_with_causes(&map->faults[i]));
    return json_pack("{sososo}", "spaces", spaces, "registers", registers, "faults", faults);
}
