/* Binds the paths in a map's fields and faults to the plant; declared in compile.h. */
#include "sim/script/compile.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char SIGNS[] = "+-";

static const char *skip_spaces(const char *text)
{
    while (isspace((unsigned char)*text))
        text++;
    return text;
}

static const char *skip_digits(const char *text)
{
    while (isdigit((unsigned char)*text))
        text++;
    return text;
}

static void bind_path(const struct vp_build *build, const char *path, struct vp_term *term)
{
    struct vp_error err;
    if (vp_term_compile(build->map, path, term, &err) < 0)
        vp_build_fail(build, "'%s': %s", path, err.text);
    if (term->source == VP_SOURCE_QUANTITY && !term->path.quantity)
        vp_build_fail(build, "'%s' is a part, not a quantity", path);
    term->factor = 1;
}

/* The text is a path, perhaps after "not". Returns the path. */
static const char *bind_condition(const struct vp_build *build, const char *text,
                                  struct vp_term *term)
{
    const bool negated = strncmp(text, "not", 3) == 0 && isspace((unsigned char)text[3]);
    const char *path = negated ? skip_spaces(text + 3) : text;
    bind_path(build, path, term);
    term->negated = negated;
    return path;
}

static void bind_causes(struct vp_build *build, struct vp_fault *fault)
{
    char part[VP_SPELLING_MAX];
    if (!fault->cause_count)
        return;
    stpcpy(stpcpy(part, "fault "), fault->name);
    build->part = part;
    fault->causes = vp_build_alloc(build, fault->cause_count, sizeof *fault->causes);
    for (size_t i = 0; i < fault->cause_count; i++) {
        const char *path = bind_condition(build, fault->when[i], &fault->causes[i]);
        const struct vp_quantity *quantity = fault->causes[i].path.quantity;
        if (!quantity || quantity->form != VP_FORM_CONDITION)
            vp_build_fail(build, "'%s' is not a condition; raise the fault in update", path);
    }
    build->part = NULL;
}

/* Adds what lies between text and end: NUMBER, PATH or NUMBER * PATH. */
static void add_term(const struct vp_build *build, struct vp_field *field, double sign,
                     const char *text, const char *end)
{
    const char *rest = skip_digits(text);
    if (rest > text) {
        rest = skip_spaces(skip_digits(rest + (*rest == '.')));
        if (rest == end) {
            field->constant += sign * strtod(text, NULL);
            return;
        }
        if (*rest == '*') {
            sign *= strtod(text, NULL);
            text = skip_spaces(rest + 1);
        }
    }
    while (end > text && isspace((unsigned char)end[-1]))
        end--;
    struct vp_term *term = &field->terms[field->term_count++];
    bind_path(build, *end ? vp_arena_text(&build->map->arena, text, end - text) : text, term);
    term->factor = sign;
}

static void bind_sum(const struct vp_build *build, struct vp_field *field)
{
    const char *text = skip_spaces(field->notes.value);
    size_t most = 1;
    for (const char *sign = strpbrk(text, SIGNS); sign; sign = strpbrk(sign + 1, SIGNS))
        most++;
    field->terms = vp_build_alloc(build, most, sizeof *field->terms);
    do {
        const double sign = *text == '-' ? -1 : 1;
        text = skip_spaces(text + (*text == '-' || *text == '+'));
        const char *end = text + strcspn(text, SIGNS);
        add_term(build, field, sign, text, end);
        text = end;
    } while (*text);
    if (!field->term_count)
        vp_build_fail(build, "a plain number is a const, not a value");
}

static void bind_setting(const struct vp_build *build, struct vp_field *field)
{
    field->terms = vp_build_alloc(build, 1, sizeof *field->terms);
    field->terms[field->term_count++] = (struct vp_term){
        .source = VP_SOURCE_SETTING,
        .index = vp_names_slot(&build->map->setting_names, field->notes.setting)->number,
        .factor = 1};
}

/* Gives each label of a quantity the code that the field's enum has for it. */
static void find_codes(const struct vp_build *build, struct vp_field *field,
                       const char *const *labels)
{
    size_t count = 0;
    while (labels[count])
        count++;
    field->codes = vp_build_alloc(build, count, sizeof *field->codes);
    for (size_t i = 0; i < count; i++) {
        const struct vp_choice *choice = vp_domain_choice(&field->domain, labels[i]);
        if (!choice)
            vp_build_fail(build, "its enum needs a code for '%s'", labels[i]);
        field->codes[i] = choice->value;
    }
}

/* Settles what follows from the field's quantities: wrapping, codes and whether it takes writes. */
static void follow_quantities(const struct vp_build *build, struct vp_field *field)
{
    const bool alone = vp_field_is_alone(field);
    field->assignable = alone && field->terms[0].source == VP_SOURCE_SETTING;
    for (size_t i = 0; i < field->term_count; i++) {
        const struct vp_quantity *quantity = field->terms[i].path.quantity;
        if (!quantity)
            continue;
        field->codec.wraps |= i == 0 && quantity->role == VP_ROLE_COUNTER;
        if (quantity->labels && !alone)
            vp_build_fail(build, "%s cannot be summed", quantity->name);
        if (quantity->labels)
            find_codes(build, field, quantity->labels);
        else
            field->assignable =
                alone && quantity->role != VP_ROLE_RESULT && quantity->role != VP_ROLE_OPTION;
    }
}

/* The unit that ends the name of its first term, or NULL. */
static const char *implied_unit(const struct vp_map *map, const struct vp_term *term)
{
    return vp_unit_of(term->source == VP_SOURCE_QUANTITY ? term->path.quantity->name
                      : term->source == VP_SOURCE_FAULT  ? map->faults[term->index].name
                                                         : map->settings[term->index].name);
}

static void bind_field(const struct vp_build *build, struct vp_field *field)
{
    const struct vp_field_notes *notes = &field->notes;
    if (notes->setting) {
        bind_setting(build, field);
    } else if (notes->value) {
        bind_sum(build, field);
        field->unit = field->unit ? field->unit : implied_unit(build->map, field->terms);
    }
    if (notes->when) {
        field->gate = vp_build_alloc(build, 1, sizeof *field->gate);
        bind_condition(build, notes->when, field->gate);
    }
    if (notes->per) {
        field->per = vp_build_alloc(build, 1, sizeof *field->per);
        bind_path(build, notes->per, field->per);
    }
    follow_quantities(build, field);
}

static void bind_row(struct vp_build *build, struct vp_row *row, void *context)
{
    (void)context;
    bool takes_writes = !row->field_count;
    for (size_t i = 0; i < row->field_count; i++) {
        bind_field(build, &row->fields[i]);
        takes_writes |= row->fields[i].assignable;
    }
    if (row->writable && !takes_writes)
        vp_build_fail(build, "it is writable, but holds no setting or input");
    if (row->on_read)
        build->space->on_read_end = row->address + row->words;
}

void vp_bind_terms(struct vp_build *build)
{
    for (size_t i = 0; i < build->map->fault_count; i++)
        bind_causes(build, &build->map->faults[i]);
    vp_each_row(build, bind_row, NULL);
    for (size_t i = 0; i < build->map->space_count; i++)
        vp_space_finish(&build->map->spaces[i]);
}
