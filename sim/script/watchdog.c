/* A debug hook slows every instruction by a third. So the main thread, which loads the plant and
 * runs all firmware, gets one only for a moment, from a timer's signal. A signal cannot know which
 * coroutine runs, so those keep theirs. */
#include "sim/script/watchdog.h"

#include "sim/base/log.h"

#include <lauxlib.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    DEFAULT_TIME_S = 10,
    DEFAULT_ROOM = 1 << 30,
    LOADING_FACTOR = 6, /* a large fleet takes long to make, and holds up no link meanwhile */
    INSTRUCTIONS_PER_LOOK = 10000,
    CPU_NS_PER_LOOK = 20000000,
    LEVELS_SEARCHED = 200,
    OVER_ANY_STACK = 32 << 20, /* bytes */
};

static struct vp_watchdog *watchdog_of(lua_State *L)
{
    void *dog;
    lua_getallocf(L, &dog);
    return dog;
}

static double processor_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

/* Writes "FILE:LINE: " of the innermost call from a file, or nothing. A loop may spend its time in
 * a profile, so the outermost file comes first if it is another. Allocates nothing. */
static void locate(lua_State *L, char *place, size_t room)
{
    lua_Debug frame, inner = {0}, outer = {0};
    for (int level = 0; level < LEVELS_SEARCHED && lua_getstack(L, level, &frame); level++) {
        lua_getinfo(L, "Sl", &frame);
        if (frame.source[0] == '@' && !inner.source)
            inner = frame;
        else if (frame.source[0] == '@' && strcmp(frame.source, inner.source) != 0)
            outer = frame;
    }
    *place = '\0';
    if (outer.source)
        snprintf(place, room, "%s:%d: in %s:%d: ", outer.source + 1, outer.currentline,
                 inner.source + 1, inner.currentline);
    else if (inner.source)
        snprintf(place, room, "%s:%d: ", inner.source + 1, inner.currentline);
}

static void fail_for_memory(struct vp_watchdog *dog, const char *place)
{
    struct vp_error err;
    vp_error_set(&err, 0, "%sLua needs more than %zu MiB of memory; see --lua-memory", place,
                 dog->room >> 20);
    vp_engine_fail(*dog->engine, err.text);
}

/* Only a file's code is blamed: a script that was refused memory is reported by its scheduler. */
static bool is_too_large(struct vp_watchdog *dog, lua_State *L)
{
    if (dog->used <= dog->room)
        return false;
    char place[sizeof dog->refused_at];
    locate(L, place, sizeof place);
    if (!*place)
        return false;
    lua_gc(L, LUA_GCCOLLECT);
    if (dog->used <= dog->room)
        return false;
    fail_for_memory(dog, place);
    return true;
}

static bool is_too_slow(struct vp_watchdog *dog, lua_State *L)
{
    const bool started = (*dog->engine)->started;
    const double now_s = processor_s(), time_s = dog->time_s * (started ? 1 : LOADING_FACTOR);
    if (dog->since_s == 0)
        dog->since_s = now_s;
    if (now_s - dog->since_s < time_s)
        return false;
    char place[sizeof dog->refused_at];
    struct vp_error err;
    locate(L, place, sizeof place);
    vp_error_set(&err, 0, "%sLua ran for %g s %s; see --lua-time", place, time_s,
                 started ? "without waiting or returning" : "while loading");
    vp_engine_fail(*dog->engine, err.text);
    return true;
}

/* Once it has tripped, each instruction raises an error, until the call from C has ended. */
static void look(lua_State *L, lua_Debug *frame)
{
    (void)frame;
    struct vp_watchdog *dog = watchdog_of(L);
    dog->tripped = dog->tripped || is_too_large(dog, L) || is_too_slow(dog, L);
    if (dog->tripped) {
        lua_sethook(L, look, LUA_MASKCOUNT, 1);
        luaL_error(L, "stopped");
    }
    if (L == dog->lua)
        lua_sethook(L, NULL, 0, 0);
}

/* A refusal is an error that has no line and that pcall can catch. So Lua may overdraw its room
 * once over, and the next look decides. */
static void *allocate(void *context, void *block, size_t old_size, size_t size)
{
    struct vp_watchdog *dog = context;
    old_size = block ? old_size : 0;
    const size_t others = dog->used - old_size;
    if (size && (size > dog->room - others || others > dog->room)) {
        if (dog->used <= dog->room)
            lua_sethook(dog->lua, look, LUA_MASKCOUNT, 1);
        if (size > 2 * dog->room - others) {
            /* A stack cannot be read while it is being moved. */
            if (size > OVER_ANY_STACK)
                locate(dog->lua, dog->refused_at, sizeof dog->refused_at);
            return NULL;
        }
    }
    block = vp_pool_resize(&dog->pool, block, old_size, size);
    if (block || !size)
        dog->used = others + size;
    return block;
}

/* lua_sethook is the one function of Lua's that a signal handler may call. */
static void on_timer(int number, siginfo_t *info, void *context)
{
    (void)number, (void)context;
    if (info->si_code == SI_TIMER)
        lua_sethook(info->si_value.sival_ptr, look, LUA_MASKCOUNT, 1);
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
    lua_sethook(lua_tothread(L, -1), look, LUA_MASKCOUNT, INSTRUCTIONS_PER_LOOK);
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

/* For an error outside any protected call, after which Lua aborts. */
static int panic(lua_State *L)
{
    vp_log("Lua failed: %s", lua_type(L, -1) == LUA_TSTRING ? lua_tostring(L, -1) : "no reason");
    return 0;
}

lua_State *vp_watchdog_open(struct vp_watchdog *dog, struct vp_engine *const *engine)
{
    *dog = (struct vp_watchdog){.engine = engine, .time_s = DEFAULT_TIME_S, .room = DEFAULT_ROOM};
    dog->lua = lua_newstate(allocate, dog);
    if (dog->lua)
        lua_atpanic(dog->lua, panic);
    return dog->lua;
}

void vp_watchdog_start(struct vp_watchdog *dog)
{
    lua_State *L = dog->lua;
    watch_coroutines_of(L, "create");
    watch_coroutines_of(L, "wrap");

    /* The timer counts processor time, so it never wakes a plant that is idle. */
    struct sigevent event = {
        .sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGVTALRM, .sigev_value.sival_ptr = L};
    const struct sigaction action = {.sa_sigaction = on_timer, .sa_flags = SA_SIGINFO | SA_RESTART};
    const struct timespec period = {.tv_nsec = CPU_NS_PER_LOOK};
    sigaction(SIGVTALRM, &action, NULL);
    if (timer_create(CLOCK_THREAD_CPUTIME_ID, &event, &dog->timer) < 0)
        luaL_error(L, "cannot make a timer; see ulimit -i");
    dog->has_timer = true;
    timer_settime(dog->timer, 0, &(struct itimerspec){period, period}, NULL);
}

void vp_watchdog_stop(struct vp_watchdog *dog)
{
    if (dog->has_timer)
        timer_delete(dog->timer);
    dog->has_timer = false;
}

void vp_watchdog_close(struct vp_watchdog *dog)
{
    vp_watchdog_stop(dog);
    if (dog->lua)
        lua_close(dog->lua);
    vp_pool_free(&dog->pool);
}

void vp_watchdog_restart(struct vp_watchdog *dog)
{
    dog->since_s = 0;
    dog->tripped = false;
    dog->refused_at[0] = '\0';
}

void vp_watchdog_report_refusal(struct vp_watchdog *dog)
{
    fail_for_memory(dog, dog->refused_at);
}
