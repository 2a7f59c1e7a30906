/* watchdog.h: stops Lua that runs or grows without end. It fails the engine with the file and line,
 * so neither pcall nor a coroutine can hide that. docs/limits.md gives the limits.
 *
 * It counts processor time, for a process that is stopped or starved is not looping. */
#ifndef VP_WATCHDOG_H
#define VP_WATCHDOG_H
#include "sim/base/pool.h"
#include "sim/engine/engine.h"

#include <lua.h>
#include <time.h>

struct vp_watchdog {
    lua_State *lua;
    struct vp_engine *const *engine;
    double time_s;     /* that one call from C may take */
    double since_s;    /* when the present call was first looked at; 0 until then */
    size_t room, used; /* bytes */
    struct vp_pool pool;
    timer_t timer;
    bool has_timer, tripped;
    char refused_at[256]; /* the place that last asked for far too much memory */
};

/* Makes the Lua state that it watches. Returns NULL if there is no memory. */
lua_State *vp_watchdog_open(struct vp_watchdog *dog, struct vp_engine *const *engine);

/* Start it once the standard libraries are open; that raises a Lua error if it cannot. */
void vp_watchdog_start(struct vp_watchdog *dog);
void vp_watchdog_stop(struct vp_watchdog *dog);

/* Closes the Lua state, if there is one. */
void vp_watchdog_close(struct vp_watchdog *dog);

/* Counts time anew: for each call from C, and after long work that is not Lua's. */
void vp_watchdog_restart(struct vp_watchdog *dog);

/* Fails the engine, after a call that ended with LUA_ERRMEM. */
void vp_watchdog_report_refusal(struct vp_watchdog *dog);
#endif
