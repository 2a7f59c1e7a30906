/* A map's settings: the profile's state, and what its fields declare; declared in compile.h.
 * Several fields may show one setting. The first that gives a unit, a range or the like gives it to
 * the setting, and so to the others. */
#include "sim/script/compile.h"

#include <math.h>
#include <string.h>

/* Where a setting is first shown. The profile's state need not be shown at all. */
struct home {
    struct vp_space *space;
    const struct vp_row *row;
};

static void declare(struct vp_map *map, const char *name)
{
    struct vp_name *slot = vp_names_slot(&map->setting_names, name);
    if (!slot->text)
        *slot = (struct vp_name){name, (unsigned)map->setting_count++};
}

static struct vp_setting *find(const struct vp_build *build, const char *name)
{
    const struct vp_map *map = build->map;
    const struct vp_name *slot = vp_names_slot(&map->setting_names, name);
    if (slot->text)
        return &map->settings[slot->number];
    lua_pushstring(build->L, name);
    lua_newtable(build->L);
    for (size_t i = 0; i < map->setting_count; i++)
        vp_set_flag(build->L, map->settings[i].name, true);
    vp_build_unknown(build, NULL, "setting");
}

static void count_shown(struct vp_build *build, struct vp_row *row, void *count)
{
    (void)build;
    for (size_t i = 0; i < row->field_count; i++)
        *(size_t *)count += row->fields[i].notes.setting != NULL;
}

static void declare_shown(struct vp_build *build, struct vp_row *row, void *context)
{
    (void)context;
    for (size_t i = 0; i < row->field_count; i++)
        if (row->fields[i].notes.setting && !row->fields[i].notes.value)
            declare(build->map, row->fields[i].notes.setting);
}

/* The state is on top of the stack: a list of { name, default }. */
static void declare_all(struct vp_build *build)
{
    lua_State *L = build->L;
    struct vp_map *map = build->map;
    size_t most = lua_rawlen(L, -1);
    vp_each_row(build, count_shown, &most);
    vp_names_init(&map->setting_names, most);
    for (lua_Integer i = 1; lua_rawgeti(L, -1, i) == LUA_TTABLE; i++, lua_pop(L, 1))
        declare(map, vp_build_field_text(build, "name"));
    lua_pop(L, 1);
    vp_each_row(build, declare_shown, NULL);

    map->settings = vp_build_alloc(build, map->setting_count, sizeof *map->settings);
    for (size_t i = 0; i < map->setting_names.slot_count; i++) {
        const struct vp_name *slot = &map->setting_names.slots[i];
        if (slot->text)
            map->settings[slot->number] = (struct vp_setting){
                .name = slot->text, .domain = {.min = -INFINITY, .max = INFINITY}};
    }
}

/* The state is on top of the stack. */
static void read_state_defaults(const struct vp_build *build)
{
    lua_State *L = build->L;
    for (lua_Integer i = 1; lua_rawgeti(L, -1, i) == LUA_TTABLE; i++, lua_pop(L, 1)) {
        struct vp_options options;
        lua_getfield(L, -1, "default");
        vp_options_read_one(build, VP_OF_ROW, "default", &options);
        build->map->settings[i - 1].stated_default = options.stated_default;
    }
    lua_pop(L, 1);
}

static void inherit_domain(struct vp_domain *domain, const struct vp_domain *from)
{
    if (!domain->choices && isinf(domain->min))
        *domain = *from;
}

static bool differ(struct vp_literal a, struct vp_literal b)
{
    if (!a.text || !b.text)
        return a.text != b.text || a.number != b.number;
    return a.length != b.length || memcmp(a.text, b.text, a.length) != 0;
}

static void take_default(const struct vp_build *build, struct vp_setting *setting,
                         struct vp_literal stated)
{
    if (!setting->stated_default.given) {
        setting->stated_default = stated;
    } else if (stated.given && differ(stated, setting->stated_default)) {
        vp_push_literal(build->L, setting->stated_default);
        vp_call_check(build->L, "show", 1);
        vp_build_fail(build, "setting %s already has the default %s", setting->name,
                      lua_tostring(build->L, -1));
    }
}

static void contribute(const struct vp_build *build, const struct vp_field *field,
                       struct home *homes)
{
    const struct vp_row *row = build->row;
    struct vp_setting *setting = find(build, field->notes.setting);
    struct home *home = &homes[setting - build->map->settings];
    if (!home->row)
        *home = (struct home){build->space, row};
    if (row->is_text != home->row->is_text || (row->is_text && row->words != home->row->words))
        vp_build_fail(build, "the rows of setting %s differ in type or length", setting->name);
    take_default(build, setting, field->notes.stated_default);
    setting->writable |= row->writable;
    if (row->writable && !row->is_text &&
        (!setting->codec || field->codec.width > setting->codec->width))
        setting->codec = &field->codec;
    setting->eeprom |= field->notes.eeprom;
    setting->kept = setting->eeprom;
    setting->stored |= field->notes.stored;
    setting->fixed |= field->notes.fixed;
    setting->unit = setting->unit ? setting->unit : field->unit;
    setting->help = setting->help ? setting->help : field->notes.help;
    inherit_domain(&setting->domain, &field->domain);
}

static void contribute_shown(struct vp_build *build, struct vp_row *row, void *homes)
{
    for (size_t i = 0; i < row->field_count; i++)
        if (row->fields[i].notes.setting)
            contribute(build, &row->fields[i], homes);
}

static void inherit(struct vp_build *build, struct vp_row *row, void *context)
{
    (void)context;
    for (size_t i = 0; i < row->field_count; i++) {
        struct vp_field *field = &row->fields[i];
        if (!field->notes.setting)
            continue;
        const struct vp_setting *setting = find(build, field->notes.setting);
        inherit_domain(&field->domain, &setting->domain);
        field->unit = field->unit ? field->unit : setting->unit;
    }
}

static double code_of(const struct vp_build *build, const struct vp_domain *domain,
                      const char *label)
{
    const struct vp_choice *choice = vp_domain_choice(domain, label);
    if (choice)
        return choice->value;
    lua_pushstring(build->L, label);
    lua_newtable(build->L);
    for (size_t i = 0; i < domain->choice_count; i++)
        if (domain->choices[i].label)
            vp_set_flag(build->L, domain->choices[i].label, true);
    vp_build_unknown(build, "default", "label");
}

static void set_initial(const struct vp_build *build, struct vp_setting *setting)
{
    const struct vp_literal stated = setting->stated_default;
    if (build->row && build->row->is_text) {
        setting->pad = build->row->fields->notes.pad;
        setting->initial_text = vp_pad_text(build, stated, setting->pad, "default");
        setting->text_offset = build->map->text_size;
        setting->text_size = 2 * build->row->words;
        build->map->text_size += setting->text_size;
    } else {
        setting->initial = stated.text ? code_of(build, &setting->domain, stated.text)
                                       : vp_finite_literal(build, stated, "default");
    }
}

/* The layout is on top of the stack. */
static void read_mode_and_keeps(struct vp_build *build)
{
    lua_State *L = build->L;
    build->part = "mode";
    if (vp_field_text(L, "mode"))
        find(build, vp_field_text(L, "mode"));
    build->part = "keeps";
    lua_getfield(L, -1, "keeps");
    for (lua_Integer i = 1; lua_rawgeti(L, -1, i) == LUA_TSTRING; i++, lua_pop(L, 1))
        find(build, lua_tostring(L, -1))->kept = true;
    lua_pop(L, 2);
    build->part = NULL;
}

void vp_gather_settings(struct vp_build *build)
{
    lua_State *L = build->L;
    struct vp_map *map = build->map;
    lua_getfield(L, -1, "state");
    declare_all(build);
    read_state_defaults(build);
    lua_pop(L, 1);

    struct home *homes = vp_build_alloc(build, map->setting_count, sizeof *homes);
    vp_each_row(build, contribute_shown, homes);
    vp_each_row(build, inherit, NULL);
    for (size_t i = 0; i < map->setting_count; i++) {
        build->space = homes[i].space;
        build->row = homes[i].row;
        set_initial(build, &map->settings[i]);
    }
    build->row = NULL;
    read_mode_and_keeps(build);
}
