/* vplant.core: the masters' requests, for a lesson that waits for one. They are only copied while
 * the link is at work, and Lua takes them later. */
#include "sim/link/traffic.h"
#include "sim/modbus/pdu.h"
#include "sim/script/core.h"

enum { KEPT = 128 };

/* Lua's userdata. It is an observer of the first link_count links. */
struct requests {
    struct vp_link_observer observer;
    size_t link_count;
    uint64_t seen, taken;
    struct vp_traffic ring[KEPT];
};

static void see(void *context, const struct vp_traffic *traffic)
{
    struct requests *requests = context;
    if (traffic->kind == VP_TRAFFIC_EXCHANGE)
        requests->ring[requests->seen++ % KEPT] = *traffic;
}

static void push_request(lua_State *L, const struct vp_traffic *traffic)
{
    struct vp_request request = {0};
    const char *malformed;
    vp_request_parse(&request, traffic->request, traffic->request_length, &malformed);
    const uint8_t exception = vp_answer_exception(&traffic->answer);
    lua_newtable(L);
    vp_set_text(L, "link", vp_link_config(traffic->link)->name);
    vp_set_integer(L, "unit", traffic->unit);
    vp_set_text(L, "device", traffic->device ? traffic->device->path : NULL);
    vp_set_request(L, &request);
    vp_set_flag(L, "ok", traffic->replied && !exception && !traffic->faults[0]);
    vp_set_flag(L, "faulted", traffic->faults[0]);
    vp_set_text(L, "reason", traffic->answer.reason[0] ? traffic->answer.reason : NULL);
    if (exception)
        vp_set_integer(L, "exception", exception);
}

/* () -> list of the requests since the last call; at most the latest KEPT */
static int take(lua_State *L)
{
    struct requests *requests = lua_touserdata(L, lua_upvalueindex(1));
    if (requests->seen - requests->taken > KEPT)
        requests->taken = requests->seen - KEPT;
    lua_newtable(L);
    for (lua_Integer i = 1; requests->taken < requests->seen; i++) {
        push_request(L, &requests->ring[requests->taken++ % KEPT]);
        lua_rawseti(L, -2, i);
    }
    return 1;
}

static int stop_following(lua_State *L)
{
    const struct requests *requests = lua_touserdata(L, 1);
    for (size_t i = 0; i < requests->link_count; i++)
        vp_link_unobserve(vp_script_of(L)->engine->links[i], &requests->observer);
    return 0;
}

/* () -> take, for the links that there are now */
static int follow_requests(lua_State *L)
{
    const struct vp_engine *engine = vp_script_of(L)->engine;
    struct requests *requests = lua_newuserdatauv(L, sizeof *requests, 0);
    requests->observer = (struct vp_link_observer){.see = see, .context = requests};
    requests->link_count = requests->seen = requests->taken = 0;
    lua_newtable(L); /* its metatable */
    lua_pushcfunction(L, stop_following);
    lua_setfield(L, -2, "__gc");
    lua_setmetatable(L, -2);
    while (requests->link_count < engine->link_count)
        vp_link_observe(engine->links[requests->link_count++], &requests->observer);
    lua_pushcclosure(L, take, 1);
    return 1;
}

const luaL_Reg vp_core_requests[] = {{"follow_requests", follow_requests}, {NULL, NULL}};
