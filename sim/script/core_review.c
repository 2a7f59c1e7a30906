/* vplant.core: the review of the master, the write log, and the clock that follows its polls. */
#include "sim/engine/review.h"
#include "sim/engine/write_log.h"
#include "sim/script/core.h"

#include <string.h>

static void set_seconds(lua_State *L, const char *key, int64_t elapsed_ms)
{
    vp_set_number(L, key, (double)elapsed_ms / 1000);
}

/* () -> list of findings */
static int findings(lua_State *L)
{
    const struct vp_review *review = vp_script_of(L)->engine->review;
    lua_newtable(L);
    for (size_t i = 0; i < vp_review_count(review); i++) {
        const struct vp_finding *finding = vp_review_finding(review, i);
        char text[VP_FINDING_TEXT_MAX];
        vp_finding_describe(review, finding, text);
        lua_newtable(L);
        vp_set_text(L, "kind", vp_finding_kinds[finding->kind]);
        vp_set_text(L, "device", finding->device ? finding->device->path : NULL);
        vp_set_text(L, "subject", finding->subject);
        vp_set_text(L, "text", text);
        vp_set_integer(L, "count", (lua_Integer)finding->count);
        set_seconds(L, "first_s", finding->first_ms);
        set_seconds(L, "last_s", finding->last_ms);
        vp_append(L);
    }
    return 1;
}

/* () -> list of names */
static int finding_kinds(lua_State *L)
{
    lua_newtable(L);
    for (int i = 0; i < VP_FINDING_KINDS; i++) {
        lua_pushstring(L, vp_finding_kinds[i]);
        vp_append(L);
    }
    return 1;
}

/* (kind, FILE:LINE) */
static int make_fatal(lua_State *L)
{
    vp_review_make_fatal(vp_script_of(L)->engine->review,
                         luaL_checkoption(L, 1, NULL, vp_finding_kinds), luaL_checkstring(L, 2));
    return 0;
}

/* (device, kind, subject, text) */
static int note_finding(lua_State *L)
{
    vp_review_note(vp_script_of(L)->engine->review, luaL_checkoption(L, 2, NULL, vp_finding_kinds),
                   vp_check_handle(L, 1), luaL_checkstring(L, 3), "%s", luaL_checkstring(L, 4));
    return 0;
}

/* A packed register's name comes before those of its fields. */
static void set_values(lua_State *L, const struct vp_logged_write *write)
{
    lua_newtable(L); /* values */
    lua_newtable(L); /* names */
    for (size_t i = 0; i < write->value_count; i++) {
        const struct vp_logged_value *it = &write->values[i];
        if ((i == 0 || it[-1].row != it->row) && strcmp(it->row->name, it->field->name) != 0) {
            lua_pushstring(L, it->row->name);
            vp_append(L);
        }
        lua_pushstring(L, it->field->name);
        vp_append(L);
        if (it->decoded) {
            vp_push_datum(L, it->value);
            lua_setfield(L, -3, it->field->name);
        }
    }
    lua_setfield(L, -3, "names");
    lua_setfield(L, -2, "values");
}

static void push_write(lua_State *L, const struct vp_logged_write *write)
{
    lua_newtable(L);
    vp_set_integer(L, "number", (lua_Integer)write->number);
    set_seconds(L, "time_s", write->elapsed_ms);
    vp_set_text(L, "device", write->device->path);
    vp_set_integer(L, "fn", write->function);
    vp_set_integer(L, "addr", write->addresses.first);
    vp_set_integer(L, "count", write->addresses.count);
    vp_set_text(L, "outcome", vp_write_outcome_name(write->outcome));
    vp_set_text(L, "reason", write->reason[0] ? write->reason : NULL);
    if (write->exception)
        vp_set_integer(L, "exception", write->exception);
    set_values(L, write);
    lua_newtable(L);
    for (unsigned i = 0; write->words && i < write->addresses.count; i++) {
        lua_pushinteger(L, write->words[i]);
        vp_append(L);
    }
    lua_setfield(L, -2, "words");
}

/* (number) -> list of the writes after it */
static int writes_after(lua_State *L)
{
    const struct vp_write_log *log = vp_script_of(L)->engine->writes;
    const struct vp_logged_write *write = vp_write_log_after(log, luaL_checkinteger(L, 1));
    lua_newtable(L);
    for (lua_Integer i = 1; write; write = vp_write_log_after(log, write->number)) {
        push_write(L, write);
        lua_rawseti(L, -2, i++);
    }
    return 1;
}

/* () -> number of the latest write; from now on each write calls the wake hook */
static int follow_writes(lua_State *L)
{
    struct vp_engine *engine = vp_script_of(L)->engine;
    engine->wakes_on_write = true;
    lua_pushinteger(L, (lua_Integer)vp_write_log_latest(engine->writes));
    return 1;
}

/* (device, name of a register or field that must be writable) */
static int check_writable(lua_State *L)
{
    const struct vp_device *device = vp_check_handle(L, 1);
    const struct vp_space *space;
    struct vp_error err;
    const bool found = vp_map_find_row(device->map, luaL_checkstring(L, 2), true, &space, &err);
    return vp_push_outcome(L, found ? 0 : -1, &err);
}

/* (device, name of a register, milliseconds) */
static int advance_on_poll(lua_State *L)
{
    struct vp_poll_clock clock = {vp_check_handle(L, 1), .by_ms = luaL_checkinteger(L, 3)};
    struct vp_error err;
    clock.row =
        vp_map_find_row(clock.device->map, luaL_checkstring(L, 2), false, &clock.space, &err);
    if (clock.row)
        vp_script_of(L)->engine->poll_clock = clock;
    return vp_push_outcome(L, clock.row ? 0 : -1, &err);
}

const luaL_Reg vp_core_review[] = {
    {"findings", findings},
    {"finding_kinds", finding_kinds},
    {"make_fatal", make_fatal},
    {"note_finding", note_finding},
    {"writes_after", writes_after},
    {"follow_writes", follow_writes},
    {"check_writable", check_writable},
    {"advance_on_poll", advance_on_poll},
    {NULL, NULL},
};
