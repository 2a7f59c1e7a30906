/* The calls from a device into its firmware. lua/firmware.lua receives them. */
#include "sim/script/core.h"

#include <stdio.h>
#include <string.h>

static lua_State *push_hook(struct vp_script *script, const char *name, struct vp_device *device)
{
    lua_State *L = vp_hook_push(script, name);
    lua_pushlightuserdata(L, device);
    return L;
}

static void on_update(void *script, struct vp_device *device)
{
    push_hook(script, "update", device);
    vp_hook_call(script, 1, 0);
}

static void on_fault(void *script, struct vp_device *device, const char *name, bool active)
{
    lua_State *L = push_hook(script, "fault", device);
    lua_pushstring(L, name);
    lua_pushboolean(L, active);
    vp_hook_call(script, 3, 0);
}

static void on_power(void *script, struct vp_device *device, bool on)
{
    lua_pushboolean(push_hook(script, "power", device), on);
    vp_hook_call(script, 2, 0);
}

static bool on_read(void *script, struct vp_device *device, const char *name)
{
    lua_State *L = push_hook(script, "read", device);
    lua_pushstring(L, name);
    if (!vp_hook_call(script, 2, 1))
        return false;
    const bool shown = lua_type(L, -1) == LUA_TSTRING && strcmp(lua_tostring(L, -1), "shown") == 0;
    lua_pop(L, 1);
    return shown;
}

static void set_request(lua_State *L, const struct vp_request *request)
{
    vp_set_request(L, request);
    lua_pushlstring(L, (const char *)request->pdu, request->length);
    lua_setfield(L, -2, "pdu");
}

static void set_changes(lua_State *L, const struct vp_device *device, const struct vp_write *write)
{
    lua_newtable(L); /* values */
    lua_newtable(L); /* names */
    for (size_t i = 0; i < write->change_count; i++) {
        const char *name;
        const struct vp_datum datum = vp_change_datum(device, &write->changes[i], &name);
        lua_pushstring(L, name);
        vp_append(L);
        vp_push_datum(L, datum);
        lua_setfield(L, -3, name);
    }
    lua_setfield(L, -3, "names");
    lua_setfield(L, -2, "values");
}

static void push_write(lua_State *L, const struct vp_device *device, const struct vp_write *write)
{
    lua_newtable(L);
    set_changes(L, device, write);
    if (!write->request)
        return;
    set_request(L, write->request);
    lua_createtable(L, (int)write->request->write.count, 0);
    for (unsigned i = 0; i < write->request->write.count; i++) {
        lua_pushinteger(L, write->words[i]);
        vp_append(L);
    }
    lua_setfield(L, -2, "words");
}

static void on_written(void *script, struct vp_device *device, const struct vp_write *write)
{
    push_write(push_hook(script, "written", device), device, write);
    vp_hook_call(script, 2, 0);
}

/* Calls the hook, which returns nil to go on, true to ignore a write, or the reply; and a reason.
 */
static enum vp_verdict judge(struct vp_script *script, int arguments, uint8_t function,
                             struct vp_answer *answer)
{
    lua_State *L = script->lua;
    if (!vp_hook_call(script, arguments, 2)) {
        answer->length = vp_reply_exception(function, VP_DEVICE_FAILURE, answer->pdu);
        return VP_ANSWERED;
    }
    enum vp_verdict verdict = lua_isnil(L, -2) ? VP_ACCEPT : VP_IGNORE;
    if (lua_type(L, -2) == LUA_TSTRING) {
        const char *reply = lua_tolstring(L, -2, &answer->length);
        memcpy(answer->pdu, reply, answer->length);
        verdict = VP_ANSWERED;
    }
    if (lua_isstring(L, -1))
        snprintf(answer->reason, sizeof answer->reason, "%s", lua_tostring(L, -1));
    lua_pop(L, 2);
    return verdict;
}

static enum vp_verdict on_check(void *script, struct vp_device *device,
                                const struct vp_write *write, struct vp_answer *answer)
{
    push_write(push_hook(script, "check", device), device, write);
    return judge(script, 2, write->request->function, answer);
}

static void on_refused(void *script, struct vp_device *device, const struct vp_request *request,
                       struct vp_answer *answer)
{
    lua_State *L = push_hook(script, "refused", device);
    lua_newtable(L);
    set_request(L, request);
    lua_pushinteger(L, answer->pdu[1]);
    judge(script, 3, request->function, answer);
}

void vp_firmware_bind(struct vp_script *script)
{
    script->firmware = (struct vp_firmware){.context = script,
                                            .update = on_update,
                                            .fault = on_fault,
                                            .power = on_power,
                                            .read = on_read,
                                            .written = on_written,
                                            .check = on_check,
                                            .refused = on_refused};
}
