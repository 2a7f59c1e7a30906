/* Stops Lua that does not return, which would hold up every link, and Ctrl-C too; declared in
 * core.h.
 *
 * A debug hook slows every instruction by a third. So the main thread, which loads the plant and
 * runs all firmware, gets one only for a moment, from a timer's signal. A signal cannot know which
 * coroutine runs, so those keep theirs. */
#include "sim/base/times.h"
#include "sim/script/core.h"

#include <signal.h>

enum { PATIENCE_S = 10, GRACE_S = 1 /* in which the error is reported */ };
enum { INSTRUCTIONS_PER_LOOK = 1000000, CPU_NS_PER_LOOK = 100000000 };

static void check_deadline(lua_State *L, lua_Debug *frame)
{
    struct vp_script *script = vp_script_of(L);
    if (L == script->lua)
        lua_sethook(L, NULL, 0, 0);
    if (!script->engine->started)
        return;
    if (script->deadline_s == 0)
        script->deadline_s = vp_monotonic_s() + PATIENCE_S;
    if (vp_monotonic_s() < script->deadline_s)
        return;
    script->deadline_s = vp_monotonic_s() + GRACE_S;
    lua_getinfo(L, "Sl", frame);
    lua_pushfstring(L, "%s:%d: Lua ran for %d s without waiting; a loop needs a plant.wait",
                    frame->short_src, frame->currentline, PATIENCE_S);
    lua_error(L);
}

/* lua_sethook is the one function of Lua's that a signal handler may call. */
static void on_timer(int number, siginfo_t *info, void *context)
{
    (void)number, (void)context;
    if (info->si_code == SI_TIMER)
        lua_sethook(info->si_value.sival_ptr, check_deadline, LUA_MASKCOUNT, 1);
}

/* Takes the place of coroutine.create or coroutine.wrap, which is its upvalue. */
static int make_watched(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TFUNCTION);
    lua_pushvalue(L, lua_upvalueindex(1));
    lua_pushvalue(L, 1);
    lua_call(L, 1, 1);
    const int made = lua_gettop(L);
    if (!lua_isthread(L, made))
        lua_getupvalue(L, made, 1); /* where wrap keeps its coroutine */
    lua_sethook(lua_tothread(L, -1), check_deadline, LUA_MASKCOUNT, INSTRUCTIONS_PER_LOOK);
    lua_settop(L, made);
    return 1;
}

static void watch_coroutines_of(lua_State *L, const char *maker)
{
    lua_getglobal(L, "coroutine");
    lua_getfield(L, -1, maker);
    lua_pushcclosure(L, make_watched, 1);
    lua_setfield(L, -2, maker);
    lua_pop(L, 1);
}

void vp_watchdog_start(struct vp_script *script)
{
    lua_State *L = script->lua;
    watch_coroutines_of(L, "create");
    watch_coroutines_of(L, "wrap");

    /* The timer counts processor time, so it never wakes a plant that is idle. */
    struct sigevent event = {
        .sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGVTALRM, .sigev_value.sival_ptr = L};
    const struct sigaction action = {.sa_sigaction = on_timer, .sa_flags = SA_SIGINFO | SA_RESTART};
    const struct timespec period = {.tv_nsec = CPU_NS_PER_LOOK};
    sigaction(SIGVTALRM, &action, NULL);
    if (timer_create(CLOCK_THREAD_CPUTIME_ID, &event, &script->watchdog) < 0)
        luaL_error(L, "cannot make a timer; see ulimit -i");
    script->watched = true;
    timer_settime(script->watchdog, 0, &(struct itimerspec){period, period}, NULL);
}

void vp_watchdog_stop(struct vp_script *script)
{
    if (script->watched)
        timer_delete(script->watchdog);
}
