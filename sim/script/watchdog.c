/* A debug hook slows every instruction by a third. So the main thread, which loads the plant and
 * runs all firmware, gets one only for a moment, from a timer's signal. A signal cannot know which
 * coroutine runs, so those keep theirs.
 *
 * No hook is called within a C function or a finalizer. There the signal's handler gives up. */
#include "sim/script/watchdog.h"

#include "sim/base/log.h"
#include "sim/base/memory.h"
#include "sim/script/shell.h"

#include <lauxlib.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
    DEFAULT_TIME_S = 10,
    DEFAULT_ROOM = 1 << 30,
    LOADING_FACTOR = 6, /* a large fleet takes long to make, and holds up no link meanwhile */
    INSTRUCTIONS_PER_LOOK = 10000,
    WORK_TICK_MS = 20,
    WORK_GRACE_TICKS = 10, /* for the hook to act, past the limit */
    HURRY_TICK_MS = 500,
    HURRY_TICKS = 3,
    OVER_ANY_STACK = 32 << 20, /* bytes */
    STATUS_FAILED = 1,
    STATUS_NOT_LOADED = 2,
};

static struct vp_watchdog *watchdog_of(lua_State *L)
{
    void *dog;
    lua_getallocf(L, &dog);
    return dog;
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
    char place[VP_BLAME_MAX];
    vp_blame(dog->lua, place);
    if (!*place)
        return false;
    lua_gc(L, LUA_GCCOLLECT);
    if (dog->used <= dog->room)
        return false;
    fail_for_memory(dog, place);
    return true;
}

static double allowed_s(const struct vp_watchdog *dog)
{
    return dog->time_s * ((*dog->engine)->started ? 1 : LOADING_FACTOR);
}

/* A call may have begun just before its first tick, so that one does not count. */
static bool has_worked_too_long(const struct vp_watchdog *dog, int grace_ticks)
{
    return (dog->work.ticks - 1 - grace_ticks) * (WORK_TICK_MS / 1000.0) >= allowed_s(dog);
}

static void describe_slowness(const struct vp_watchdog *dog, const char *place,
                              struct vp_error *err)
{
    if (dog->hurry.ticks >= HURRY_TICKS)
        vp_error_set(err, 0, "%sLua did not return when vplant was told to stop", place);
    else
        vp_error_set(err, 0, "%sLua ran for %g s %s; see --lua-time", place, allowed_s(dog),
                     (*dog->engine)->started ? "without waiting or returning" : "while loading");
}

static bool is_too_slow(struct vp_watchdog *dog)
{
    if (dog->hurry.ticks < HURRY_TICKS && !has_worked_too_long(dog, 0))
        return false;
    char place[VP_BLAME_MAX];
    struct vp_error err;
    vp_blame(dog->lua, place);
    describe_slowness(dog, place, &err);
    vp_engine_fail(*dog->engine, err.text);
    return true;
}

/* Once it has tripped, each instruction raises an error, until the call from C has ended. Lua takes
 * this text for its own, and so calls no handler of xpcall, which would run without the hook. */
static void look(lua_State *L, lua_Debug *frame)
{
    (void)frame;
    struct vp_watchdog *dog = watchdog_of(L);
    dog->tripped = dog->tripped || is_too_large(dog, L) || is_too_slow(dog);
    if (dog->tripped) {
        lua_sethook(L, look, LUA_MASKCOUNT, 1);
        lua_pushliteral(L, "not enough memory");
        lua_error(L);
    }
    if (L == dog->lua)
        lua_sethook(L, NULL, 0, 0);
}

/* A signal handler may call this. */
static void look_soon(struct vp_watchdog *dog)
{
    lua_sethook(dog->lua, look, LUA_MASKCOUNT, 1);
}

/* A refusal is an error that has no line and that pcall can catch. So Lua may overdraw its room
 * once over, and the next look decides. It is kept out of line, so that allocate needs no frame. */
__attribute__((noinline)) static void *allocate_with_care(struct vp_watchdog *dog, void *block,
                                                          size_t old_size, size_t size)
{
    const size_t others = dog->used - old_size;
    if (size && (size > dog->room - others || others > dog->room)) {
        if (dog->used <= dog->room)
            look_soon(dog);
        if (size > 2 * dog->room - others) {
            /* A stack cannot be read while it is being moved. */
            if (size > OVER_ANY_STACK)
                vp_blame(dog->lua, dog->refused_at);
            return NULL;
        }
    }
    block = vp_pool_resize(&dog->pool, block, old_size, size);
    if (block || !size)
        dog->used = others + size;
    return block;
}

static void *allocate(void *context, void *block, size_t old_size, size_t size)
{
    struct vp_watchdog *dog = context;
    old_size = block ? old_size : 0;
    const size_t used = dog->used - old_size + size;
    if (size > VP_POOL_LARGEST || used > dog->room)
        return allocate_with_care(dog, block, old_size, size);
    dog->used = used;
    return vp_pool_resize(&dog->pool, block, old_size, size);
}

static _Noreturn void say_why_and_exit(const struct vp_watchdog *dog, const char *place)
{
    struct vp_error err;
    char line[sizeof err.text + 16];
    describe_slowness(dog, place, &err);
    const int length = snprintf(line, sizeof line, "vplant: %s\n", err.text);
    if (poll(&(struct pollfd){.fd = STDERR_FILENO, .events = POLLOUT}, 1, HURRY_TICK_MS) > 0)
        (void)!write(STDERR_FILENO, line, (size_t)length);
    _exit((*dog->engine)->started ? STATUS_FAILED : STATUS_NOT_LOADED);
}

/* The handler of a crash can be given nothing in any other way. */
static const struct vp_watchdog *volatile giving_up;

static void on_crash(int number)
{
    (void)number;
    say_why_and_exit(giving_up, "");
}

/* A signal may find Lua's stack half moved, or a call half made. Then only the place is lost. */
static void survive_crash(const struct vp_watchdog *dog)
{
    static const int CRASHES[] = {SIGSEGV, SIGBUS};
    sigset_t set;
    sigemptyset(&set);
    giving_up = dog;
    for (size_t i = 0; i < VP_COUNT(CRASHES); i++) {
        sigaction(CRASHES[i], &(struct sigaction){.sa_handler = on_crash}, NULL);
        sigaddset(&set, CRASHES[i]);
    }
    sigprocmask(SIG_UNBLOCK, &set, NULL);
}

/* For a signal handler, so it touches neither the heap nor a stream. The EMS and a child that saves
 * the state see to their own end. */
static _Noreturn void give_up(const struct vp_watchdog *dog)
{
    const struct vp_engine *engine = *dog->engine;
    survive_crash(dog);
    for (size_t i = 0; i < engine->link_count; i++)
        vp_link_withdraw(engine->links[i]);
    char place[VP_BLAME_MAX];
    vp_blame(dog->lua, place);
    say_why_and_exit(dog, place);
}

/* The watchdog whose timer sent the signal, if its Lua is in a call; else NULL. */
static struct vp_watchdog *busy_watchdog(const siginfo_t *info)
{
    struct vp_watchdog *dog = info->si_value.sival_ptr;
    lua_Debug frame;
    return info->si_code == SI_TIMER && lua_getstack(dog->lua, 0, &frame) ? dog : NULL;
}

static void on_work_tick(int number, siginfo_t *info, void *context)
{
    (void)number, (void)context;
    struct vp_watchdog *dog = busy_watchdog(info);
    if (!dog || dog->paused)
        return;
    dog->work.ticks += 1 + info->si_overrun;
    if (has_worked_too_long(dog, WORK_GRACE_TICKS + info->si_overrun))
        give_up(dog);
    look_soon(dog);
}

static void on_hurry_tick(int number, siginfo_t *info, void *context)
{
    (void)number, (void)context;
    struct vp_watchdog *dog = busy_watchdog(info);
    if (!dog)
        return;
    if (++dog->hurry.ticks > HURRY_TICKS)
        give_up(dog);
    look_soon(dog);
}

static void make_timer(struct vp_watchdog *dog, struct vp_watchdog_timer *timer, clockid_t clock,
                       int number, struct sigaction action)
{
    struct sigevent event = {
        .sigev_notify = SIGEV_SIGNAL, .sigev_signo = number, .sigev_value.sival_ptr = dog};
    action.sa_flags |= SA_SIGINFO;
    sigfillset(&action.sa_mask);
    sigaction(number, &action, NULL);
    if (timer_create(clock, &event, &timer->id) < 0)
        luaL_error(dog->lua, "cannot make a timer; see ulimit -i");
    timer->exists = true;
}

static void set_going(const struct vp_watchdog_timer *timer, long tick_ms)
{
    const struct timespec period = {.tv_nsec = tick_ms * 1000000};
    if (timer->exists)
        timer_settime(timer->id, 0, &(struct itimerspec){period, period}, NULL);
}

static void delete_timer(struct vp_watchdog_timer *timer)
{
    if (timer->exists)
        timer_delete(timer->id);
    timer->exists = false;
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

/* The replacement gets the original as its upvalue. */
static void replace(lua_State *L, const char *library, const char *name, lua_CFunction replacement)
{
    lua_getglobal(L, library);
    lua_getfield(L, -1, name);
    lua_pushcclosure(L, replacement, 1);
    lua_setfield(L, -2, name);
    lua_pop(L, 1);
}

static int on_last_finalizer(lua_State *L)
{
    vp_watchdog_stop(watchdog_of(L));
    return 0;
}

/* Closing the state runs finalizers, youngest first, and then frees what the timers look at. */
static void stop_after_finalizers(struct vp_watchdog *dog)
{
    lua_State *L = dog->lua;
    lua_newtable(L);
    lua_newtable(L); /* its metatable */
    lua_pushcfunction(L, on_last_finalizer);
    lua_setfield(L, -2, "__gc");
    lua_setmetatable(L, -2);
    lua_rawsetp(L, LUA_REGISTRYINDEX, dog);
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
    replace(dog->lua, "coroutine", "create", make_watched);
    replace(dog->lua, "coroutine", "wrap", make_watched);
    replace(dog->lua, "os", "execute", vp_shell_execute);
    stop_after_finalizers(dog);

    /* Processor time never wakes a plant that is idle. */
    make_timer(dog, &dog->work, CLOCK_THREAD_CPUTIME_ID, SIGVTALRM,
               (struct sigaction){.sa_sigaction = on_work_tick, .sa_flags = SA_RESTART});
    /* Without SA_RESTART, each tick ends a system call that Lua waits in. */
    make_timer(dog, &dog->hurry, CLOCK_MONOTONIC, SIGALRM,
               (struct sigaction){.sa_sigaction = on_hurry_tick});
    set_going(&dog->work, WORK_TICK_MS);
}

void vp_watchdog_stop(struct vp_watchdog *dog)
{
    delete_timer(&dog->work);
    delete_timer(&dog->hurry);
}

void vp_watchdog_close(struct vp_watchdog *dog)
{
    vp_watchdog_restart(dog);
    if (dog->lua)
        lua_close(dog->lua);
    vp_pool_free(&dog->pool);
}

void vp_watchdog_restart(struct vp_watchdog *dog)
{
    dog->work.ticks = dog->hurry.ticks = 0;
    dog->paused = dog->tripped = false;
    dog->refused_at[0] = '\0';
}

void vp_watchdog_pause(struct vp_watchdog *dog)
{
    dog->paused = true;
}

void vp_watchdog_hurry(struct vp_watchdog *dog)
{
    set_going(&dog->hurry, HURRY_TICK_MS);
}

void vp_watchdog_report_refusal(struct vp_watchdog *dog)
{
    fail_for_memory(dog, dog->refused_at);
}
