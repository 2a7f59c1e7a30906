/* The keys of rows, fields, repeats and faults; declared in compile.h. A value that plainly suits
 * its key is taken here. Any other goes to its rule in lua/check.lua, which converts or refuses it.
 */
#include "sim/script/compile.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_LETTERS = 63, CONTENT = VP_OF_ROW | VP_OF_FIELD };

enum form { NAME, TEXT, FLAG, FINITE, WHOLE, CHOICE, NUMBER_OR_TEXT, TEXT_OR_TABLE, TABLE };

struct key {
    const char *name;
    size_t offset;
    unsigned kinds;
    enum form form;
    int min, max;
    const char *const *choices;
};

static const char *const TYPES[] = {"f32", "s16", "s32", "s64", "text", "u16", "u32", "u64", NULL};
static const char *const ORDERS[] = {"high_first", "low_first", NULL};
static const char *const ACCESS[] = {"r", "rw", "w", NULL};

#define AT(member) offsetof(struct vp_options, member)

/* The most used come first. */
static const struct key KEYS[] = {
    {"name", AT(name), CONTENT | VP_OF_FAULT, .form = NAME},
    {"addr", AT(addr), VP_OF_ROW | VP_OF_REPEAT, WHOLE, .max = 0xFFFF},
    {"value", AT(value), CONTENT, .form = TEXT},
    {"scale", AT(scale), CONTENT, .form = FINITE},
    {"type", AT(type), VP_OF_ROW, CHOICE, .choices = TYPES},
    {"count", AT(count), VP_OF_REPEAT, WHOLE, .max = 0x10000},
    {"bit", AT(bit), VP_OF_FIELD, WHOLE, .max = 63},
    {"unit", AT(unit), CONTENT, .form = TEXT},
    {"help", AT(help), CONTENT | VP_OF_FAULT, .form = TEXT},
    {"default", AT(stated_default), CONTENT, .form = NUMBER_OR_TEXT},
    {"range", AT(range), CONTENT, .form = TABLE},
    {"eeprom", AT(eeprom), CONTENT, .form = FLAG},
    {"when", AT(when), CONTENT, .form = TEXT},
    {"when", AT(when), VP_OF_FAULT, .form = TEXT_OR_TABLE},
    {"effect", AT(effect), VP_OF_FAULT, .form = TEXT},
    {"enum", AT(labels), CONTENT, .form = TABLE},
    {"stored", AT(stored), CONTENT, .form = FLAG},
    {"access", AT(access), VP_OF_ROW, CHOICE, .choices = ACCESS},
    {"const", AT(constant), CONTENT, .form = NUMBER_OR_TEXT},
    {"width", AT(width), VP_OF_FIELD, WHOLE, .min = 1, .max = 64},
    {"offset", AT(offset), CONTENT, .form = FINITE},
    {"setting", AT(setting), CONTENT, .form = NAME},
    {"fixed", AT(fixed), CONTENT, .form = FLAG},
    {"fields", AT(fields), VP_OF_ROW, .form = TABLE},
    {"bits", AT(bits), VP_OF_ROW, .form = TABLE},
    {"reserved", AT(reserved), VP_OF_ROW, WHOLE, .min = 1, .max = 0x10000},
    {"words", AT(words), VP_OF_ROW, WHOLE, .min = 1, .max = VP_ROW_WORDS_MAX},
    {"pad", AT(pad), VP_OF_ROW, .form = TEXT},
    {"per", AT(per), CONTENT, .form = TEXT},
    {"wrap", AT(wrap), CONTENT, .form = FLAG},
    {"allowed", AT(allowed), CONTENT, .form = TABLE},
    {"exponent", AT(exponent), CONTENT, .form = NAME},
    {"missing", AT(missing), CONTENT, .form = FINITE},
    {"signed", AT(is_signed), VP_OF_FIELD, .form = FLAG},
    {"word_order", AT(word_order), VP_OF_ROW, CHOICE, .choices = ORDERS},
    {"byte_order", AT(byte_order), VP_OF_ROW, CHOICE, .choices = ORDERS},
    {"on_read", AT(on_read), VP_OF_ROW, .form = FLAG},
    {"origin", AT(origin), VP_OF_ROW, .form = TEXT},
    {"stride", AT(stride), VP_OF_REPEAT, WHOLE, .min = 1, .max = 0xFFFF},
    {"rows", AT(rows), VP_OF_REPEAT, .form = TABLE},
    {"a fault", AT(name), VP_OF_BITS, .form = NAME}, /* each value in `bits` */
    {.name = NULL},
};

static const struct key *find_key(const char *name, unsigned kinds)
{
    for (const struct key *key = KEYS; key->name; key++)
        if (key->name[0] == name[0] && key->kinds & kinds && strcmp(key->name, name) == 0)
            return key;
    return NULL;
}

/* The key is on top of the stack. */
static _Noreturn void refuse_key(const struct vp_build *build, unsigned kinds)
{
    lua_newtable(build->L);
    for (const struct key *key = KEYS; key->name; key++)
        if (key->kinds & kinds)
            vp_set_flag(build->L, key->name, true);
    vp_build_unknown(build, NULL, "option");
}

/* Copies the text on top of the stack, with this copy's number for each #. */
static void copy_text(const struct vp_build *build, struct vp_literal *option)
{
    size_t length, marks = 0;
    const char *text = lua_tolstring(build->L, -1, &length);
    for (const char *mark = text; build->copy && (mark = strchr(mark, '#')); mark++)
        marks++;
    char digits[sizeof "65536"], *first = digits + sizeof digits;
    for (unsigned left = marks ? build->copy : 0; left; left /= 10)
        *--first = (char)('0' + left % 10);
    const size_t digit_count = digits + sizeof digits - first;

    option->length = length + marks * digit_count - marks;
    char *copy = vp_build_alloc(build, option->length + 1, 1);
    option->text = copy;
    const char *end = text + length;
    for (; marks; marks--) {
        const char *mark = strchr(text, '#');
        copy = mempcpy(mempcpy(copy, text, mark - text), first, digit_count);
        text = mark + 1;
    }
    memcpy(copy, text, end - text);
}

static bool is_name(const struct vp_literal *option)
{
    const char *end = option->text;
    while (isalnum((unsigned char)*end) || *end == '_')
        end++;
    return end == option->text + option->length && option->length && option->length <= MOST_LETTERS;
}

static bool take_choice(const char *const *choices, const char *text, struct vp_literal *option)
{
    while (*choices && (**choices != *text || strcmp(*choices, text) != 0))
        choices++;
    option->text = *choices;
    return *choices;
}

/* Takes the value on top of the stack, if it plainly suits the key. */
static bool take(const struct vp_build *build, const struct key *key, struct vp_literal *option)
{
    lua_State *L = build->L;
    const enum form form = key->form;
    *option = (struct vp_literal){.given = true};
    switch (lua_type(L, -1)) {
    case LUA_TSTRING:
        if (form == CHOICE)
            return take_choice(key->choices, lua_tostring(L, -1), option);
        copy_text(build, option);
        return form == NAME ? is_name(option)
                            : form == TEXT || form == NUMBER_OR_TEXT || form == TEXT_OR_TABLE;
    case LUA_TNUMBER:
        option->number = lua_tonumber(L, -1);
        if (form == WHOLE)
            return lua_isinteger(L, -1) && option->number >= key->min && option->number <= key->max;
        return form == NUMBER_OR_TEXT || (form == FINITE && isfinite(option->number));
    case LUA_TBOOLEAN:
        option->number = lua_toboolean(L, -1);
        return form == FLAG;
    default:
        return lua_istable(L, -1) && (form == TABLE || form == TEXT_OR_TABLE);
    }
}

/* Pushes the rule of a form that has no name in check.lua. */
static void push_made_rule(lua_State *L, const struct key *key)
{
    if (key->form == WHOLE) {
        lua_pushinteger(L, key->min);
        lua_pushinteger(L, key->max);
        vp_call_check(L, "integer", 2);
    } else if (key->form == CHOICE) {
        lua_newtable(L);
        for (int i = 0; key->choices[i]; i++) {
            lua_pushstring(L, key->choices[i]);
            vp_append(L);
        }
        vp_call_check(L, "one_of", 1);
    } else {
        lua_pushstring(L, key->form == NUMBER_OR_TEXT ? "number|string" : "string|table");
        vp_call_check(L, "type", 1);
    }
}

static void apply_rule(const struct vp_build *build, const struct key *key)
{
    static const char *const named[] = {[NAME] = "identifier",
                                        [TEXT] = "text",
                                        [FLAG] = "flag",
                                        [FINITE] = "finite",
                                        [TABLE] = "table"};
    if (named[key->form]) {
        vp_build_apply(build, named[key->form], key->name);
        return;
    }
    push_made_rule(build->L, key);
    lua_insert(build->L, -2);
    vp_build_place(build, key->name);
    lua_call(build->L, 2, 1);
}

static void pop_option(const struct vp_build *build, const struct key *key,
                       struct vp_options *options)
{
    struct vp_literal *option = (struct vp_literal *)((char *)options + key->offset);
    if (!take(build, key, option)) {
        if (option->text) {
            lua_pop(build->L, 1);
            vp_push_literal(build->L, *option); /* with its # filled in */
        }
        apply_rule(build, key);
        take(build, key, option);
    }
    lua_pop(build->L, 1);
}

void vp_options_read_one(const struct vp_build *build, enum vp_options_of kind, const char *key,
                         struct vp_options *options)
{
    pop_option(build, find_key(key, kind), options);
}

void vp_options_read(const struct vp_build *build, unsigned kinds, struct vp_options *options)
{
    lua_State *L = build->L;
    *options = (struct vp_options){0};
    for (lua_pushnil(L); lua_next(L, -2);) {
        const struct key *key =
            lua_type(L, -2) == LUA_TSTRING ? find_key(lua_tostring(L, -2), kinds) : NULL;
        if (!key) {
            lua_pop(L, 1);
            refuse_key(build, kinds);
        }
        if (build->copy && lua_type(L, -1) == LUA_TSTRING && strchr(lua_tostring(L, -1), '#'))
            options->numbered |= UINT64_C(1) << (key - KEYS);
        pop_option(build, key, options);
    }
}

void vp_options_renumber(const struct vp_build *build, struct vp_options *options)
{
    for (uint64_t left = options->numbered; left; left &= left - 1) {
        const struct key *key = &KEYS[__builtin_ctzll(left)];
        lua_getfield(build->L, -1, key->name);
        pop_option(build, key, options);
    }
}

void vp_options_require(const struct vp_build *build, struct vp_literal option, const char *key)
{
    if (!option.given)
        vp_build_fail(build, "'%s' is missing", key);
}

void vp_push_literal(lua_State *L, struct vp_literal literal)
{
    lua_Integer whole;
    if (literal.text)
        lua_pushlstring(L, literal.text, literal.length);
    else if (literal.number == floor(literal.number) && lua_numbertointeger(literal.number, &whole))
        lua_pushinteger(L, whole);
    else
        lua_pushnumber(L, literal.number);
}

double vp_finite_literal(const struct vp_build *build, struct vp_literal literal, const char *key)
{
    if (!literal.text && isfinite(literal.number))
        return literal.number;
    vp_push_literal(build->L, literal);
    vp_build_apply(build, "finite", key);
    const double number = lua_tonumber(build->L, -1);
    lua_pop(build->L, 1);
    return number;
}
