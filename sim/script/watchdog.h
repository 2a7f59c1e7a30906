/* watchdog.h: stops Lua that runs or grows without end. It fails the engine with the file and line,
 * so neither pcall nor a coroutine can hide that. Where Lua cannot be interrupted, it says the same
 * and ends the process. docs/limits.md gives the limits.
 *
 * It counts processor time, for a process that is stopped or starved is not looping. */
#ifndef VP_WATCHDOG_H
#define VP_WATCHDOG_H
#include "sim/base/pool.h"
#include "sim/engine/engine.h"
#include "sim/script/blame.h"

#include <lua.h>
#include <signal.h>
#include <time.h>

struct vp_watchdog_timer {
    timer_t id;
    bool exists;
    volatile sig_atomic_t ticks; /* within the present call from C */
};

struct vp_watchdog {
    lua_State *lua;
    struct vp_engine *const *engine;
    double time_s;     /* that one call from C may take */
    size_t room, used; /* bytes */
    struct vp_pool pool;
    struct vp_watchdog_timer work;  /* in processor time */
    struct vp_watchdog_timer hurry; /* in wall time, once vplant is told to stop */
    volatile sig_atomic_t paused;
    bool tripped;
    char refused_at[VP_BLAME_MAX]; /* the place that last asked for far too much memory */
};

/* Makes the Lua state that it watches. Returns NULL if there is no memory. */
lua_State *vp_watchdog_open(struct vp_watchdog *dog, struct vp_engine *const *engine);

/* Start it once the standard libraries are open; that raises a Lua error if it cannot. */
void vp_watchdog_start(struct vp_watchdog *dog);
void vp_watchdog_stop(struct vp_watchdog *dog);

/* Closes the Lua state, if there is one. */
void vp_watchdog_close(struct vp_watchdog *dog);

/* Counts time anew, for each call from C. */
void vp_watchdog_restart(struct vp_watchdog *dog);

/* Counts no time until it is restarted: for long work that is not Lua's. */
void vp_watchdog_pause(struct vp_watchdog *dog);

/* Does the work of vp_script_hurry. */
void vp_watchdog_hurry(struct vp_watchdog *dog);

/* Fails the engine, after a call that ended with LUA_ERRMEM. */
void vp_watchdog_report_refusal(struct vp_watchdog *dog);
#endif
