/* core.h: shared by the C files of this folder, which together make the Lua module vplant.core.
 *
 * That module is private to sim/script/lua/, which checks the user's options first. Its functions
 * take sites, devices, maps and links as light userdata, and report a user's mistake by returning
 * nil and a reason. */
#ifndef VP_CORE_H
#define VP_CORE_H
#include "sim/engine/value.h"
#include "sim/script/script.h"
#include "sim/script/watchdog.h"

#include <lauxlib.h>
#include <lua.h>

struct vp_script {
    lua_State *lua;
    struct vp_engine *engine;
    struct vp_firmware firmware;
    uint64_t seed;
    unsigned depth; /* of calls into Lua */
    struct vp_watchdog watchdog;
};

extern const luaL_Reg vp_core_basics[], vp_core_plant[], vp_core_values[], vp_core_maps[],
    vp_core_firmware[], vp_core_links[], vp_core_reference[], vp_core_files[], vp_core_series[],
    vp_core_feeds[], vp_core_zones[], vp_core_review[], vp_core_sensors[], vp_core_requests[],
    vp_core_bytecode[], vp_core_json[];

static inline struct vp_script *vp_script_of(lua_State *L)
{
    return *(struct vp_script **)lua_getextraspace(L);
}

/* Pushes a function of lua/hooks.lua. Push its arguments, then call it with vp_hook_call. */
lua_State *vp_hook_push(struct vp_script *script, const char *name);

/* Leaves that many results on the stack. If the hook raises an error, the engine fails, nothing is
 * left and this returns false. */
bool vp_hook_call(struct vp_script *script, int arguments, int results);

/* Opens vplant.digest, which profiles may use. */
int vp_open_digest(lua_State *L);

void vp_firmware_bind(struct vp_script *script);

void *vp_check_handle(lua_State *L, int index);
const struct vp_series *vp_check_series(lua_State *L, int index);

/* Each pushes a function's results and returns their number. */
int vp_push_refusal(lua_State *L, const struct vp_error *err);
int vp_push_outcome(lua_State *L, int rc, const struct vp_error *err);

void vp_push_datum(lua_State *L, struct vp_datum datum);

/* A null becomes false, so that a list keeps its length. */
void vp_push_json(lua_State *L, json_t *value);

/* Compiles the path at index, which starts at a device of that map, or with NULL at a site. The
 * result lasts as long as the Lua state. Returns NULL with err set. */
const struct vp_term *vp_check_term(lua_State *L, int index, const struct vp_map *map,
                                    struct vp_error *err);

/* Looks up the value that the arguments (site, device or nil, path) name, from index on. */
int vp_check_value(lua_State *L, int index, struct vp_value *value, struct vp_error *err);

/* These read a field of the table on top of the stack, and leave the stack as it was. A text stays
 * valid while the table does, and is NULL if the field is absent. */
double vp_field_number(lua_State *L, const char *key, double fallback);
bool vp_field_flag(lua_State *L, const char *key);
const char *vp_field_text(lua_State *L, const char *key);

/* Pops a value, and adds it to the end of the list below it. */
void vp_append(lua_State *L);

/* Sets fn, addr and count in the table on top of the stack: of what it writes, or else reads. */
void vp_set_request(lua_State *L, const struct vp_request *request);

/* These set a field of the table on top of the stack. A NULL text sets nothing. */
void vp_set_number(lua_State *L, const char *key, double value);
void vp_set_integer(lua_State *L, const char *key, lua_Integer value);
void vp_set_flag(lua_State *L, const char *key, bool value);
void vp_set_text(lua_State *L, const char *key, const char *text);
#endif
