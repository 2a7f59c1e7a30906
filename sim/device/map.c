#include "sim/device/map.h"

#include "sim/base/memory.h"
#include "sim/base/spelling.h"
#include "sim/device/plan.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ADDRESSES_PER_PAGE = 8 };

/* What follows the first name of a path, if that name is word; else NULL. */
static const char *after(const char *text, const char *word)
{
    while (*word && *word == *text)
        word++, text++;
    return !*word && (!*text || *text == '.') ? text : NULL;
}

static const char *name_of(const struct vp_map *map, enum vp_source source, size_t index)
{
    return source == VP_SOURCE_SETTING ? map->settings[index].name : map->faults[index].name;
}

static int find_named(const struct vp_map *map, const char *name, struct vp_term *term,
                      struct vp_error *err)
{
    const bool setting = term->source == VP_SOURCE_SETTING;
    const char *noun = setting ? "setting" : "fault";
    const size_t count = setting ? map->setting_count : map->fault_count;
    const struct vp_name *found =
        vp_names_slot(setting ? &map->setting_names : &map->fault_names, name);
    term->index = found->number;
    if (found->text)
        return 0;
    if (!count)
        return vp_error_set(err, -ENOENT, "unknown %s '%s'; this device has none", noun, name);
    struct vp_spelling spelling = {.word = name};
    for (size_t i = 0; i < count; i++)
        vp_spelling_offer(&spelling, name_of(map, term->source, i));
    return vp_error_set(err, -ENOENT, "unknown %s '%s'; did you mean '%s'?", noun, name,
                        spelling.nearest);
}

int vp_term_compile(const struct vp_map *map, const char *text, struct vp_term *term,
                    struct vp_error *err)
{
    *term = (struct vp_term){.source = VP_SOURCE_QUANTITY};
    const char *setting = after(text, "settings"), *fault = after(text, "fault");
    if (setting || fault) {
        const char *rest = setting ? setting : fault;
        term->source = setting ? VP_SOURCE_SETTING : VP_SOURCE_FAULT;
        return find_named(map, rest + (*rest == '.'), term, err);
    }
    for (size_t i = 0; i < map->circuit_count; i++) {
        const char *rest = after(text, map->circuits[i]);
        if (rest) {
            char path[2 * VP_SPELLING_MAX];
            snprintf(path, sizeof path, "circuit%zu%s", i + 1, rest);
            return vp_path_compile(map->kind->type, path, &term->path, err);
        }
    }
    return vp_path_compile(map->kind->type, text, &term->path, err);
}

/* Scaling and single precision both blur a value that was meant to be exact. */
static bool same(double a, double b)
{
    return fabs(a - b) <= fmin(1e-7 * fabs(a), 1e-3);
}

int vp_domain_check(const struct vp_domain *domain, double value, struct vp_error *err)
{
    if (!isfinite(value))
        return vp_error_set(err, -ERANGE, "must be a finite number, not %s",
                            isnan(value) ? "NaN" : "infinity");
    if ((value < domain->min && !same(value, domain->min)) ||
        (value > domain->max && !same(value, domain->max)))
        return vp_error_set(err, -ERANGE, "%.10g is out of range (%.10g to %.10g)", value,
                            domain->min, domain->max);
    for (size_t i = 0; i < domain->choice_count; i++)
        if (same(value, domain->choices[i].value))
            return 0;
    return domain->choice_count
               ? vp_error_set(err, -ERANGE, "%.10g is not one of its values", value)
               : 0;
}

int vp_setting_fit(const struct vp_setting *setting, double *value, struct vp_error *err)
{
    const struct vp_codec *codec = setting->codec;
    const int rc = vp_domain_check(&setting->domain, *value, err);
    if (rc < 0 || !codec)
        return rc;
    const double held = vp_codec_decode(codec, vp_codec_encode(codec, *value));
    const double resolution = codec->is_float ? 1e-6 * fabs(held) + 1e-30 : fabs(codec->scale);
    if (fabs(held - *value) >= resolution)
        return vp_error_set(err, -ERANGE, "%.10g does not fit its register, which ends at %.10g",
                            *value, held);
    if (!codec->is_float && !same(held, *value))
        *value = held;
    return vp_domain_check(&setting->domain, *value, err);
}

const struct vp_choice *vp_domain_choice(const struct vp_domain *domain, const char *label)
{
    for (size_t i = 0; i < domain->choice_count; i++)
        if (domain->choices[i].label && strcmp(domain->choices[i].label, label) == 0)
            return &domain->choices[i];
    return NULL;
}

const char *vp_domain_label(const struct vp_domain *domain, double value)
{
    for (size_t i = 0; i < domain->choice_count; i++)
        if (domain->choices[i].value == value)
            return domain->choices[i].label;
    return NULL;
}

static const struct vp_row *seek_from(const struct vp_row *row, unsigned address)
{
    while (row->address + row->words <= address)
        row++;
    return row;
}

void vp_space_finish(struct vp_space *space)
{
    const struct vp_row *row = space->rows;
    if (space->row_count)
        space->end = row[space->row_count - 1].address + row[space->row_count - 1].words;
    space->pages = vp_alloc(space->end / ADDRESSES_PER_PAGE + 1, sizeof *space->pages);
    for (unsigned address = 0; address < space->end; address += ADDRESSES_PER_PAGE) {
        row = seek_from(row, address);
        space->pages[address / ADDRESSES_PER_PAGE] = (uint16_t)(row - space->rows);
    }
    vp_space_plan(space);
}

const struct vp_row *vp_space_seek(const struct vp_space *space, unsigned address)
{
    if (address >= space->end)
        return space->rows + space->row_count;
    return seek_from(space->rows + space->pages[address / ADDRESSES_PER_PAGE], address);
}

static bool has_name(const struct vp_row *row, struct vp_spelling *spelling)
{
    for (size_t i = 0; row->field_count && i <= row->field_count; i++) {
        const char *name = i ? row->fields[i - 1].name : row->name;
        if (strcmp(name, spelling->word) == 0)
            return true;
        vp_spelling_offer(spelling, name);
    }
    return false;
}

const struct vp_row *vp_map_find_row(const struct vp_map *map, const char *name, bool written,
                                     const struct vp_space **space, struct vp_error *err)
{
    struct vp_spelling spelling = {.word = name};
    for (size_t i = 0; i < map->space_count; i++) {
        *space = &map->spaces[i];
        for (size_t j = 0; j < (*space)->row_count; j++) {
            const struct vp_row *row = &(*space)->rows[j];
            if ((written ? row->writable : row->readable) && has_name(row, &spelling))
                return row;
        }
    }
    vp_error_set(err, -ENOENT, "it has no %s register '%s'%s%s%s",
                 written ? "writable" : "readable", name,
                 *spelling.nearest ? "; did you mean '" : "", spelling.nearest,
                 *spelling.nearest ? "'?" : "");
    return NULL;
}

bool vp_field_is_alone(const struct vp_field *field)
{
    return field->term_count == 1 && field->terms[0].factor == 1 && field->constant == 0 &&
           !field->per;
}

const struct vp_setting *vp_field_setting(const struct vp_map *map, const struct vp_field *field)
{
    const bool alone = field->term_count == 1 && field->terms[0].source == VP_SOURCE_SETTING;
    return alone ? &map->settings[field->terms[0].index] : NULL;
}

bool vp_field_is_missing(const struct vp_field *field, uint64_t raw)
{
    struct vp_codec counts = field->codec;
    counts.scale = 1;
    counts.offset = 0;
    return vp_codec_decode(&counts, raw) == field->missing;
}

void vp_map_free(struct vp_map *map)
{
    for (size_t i = 0; i < map->space_count; i++) {
        free(map->spaces[i].rows);
        free(map->spaces[i].items);
        free(map->spaces[i].pages);
    }
    vp_names_free(&map->setting_names);
    vp_names_free(&map->fault_names);
    vp_arena_free(&map->arena);
    free(map);
}
