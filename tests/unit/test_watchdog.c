#include "sim/script/watchdog.h"
#include "tests/unit/unit.h"

#include <lualib.h>
#include <sys/wait.h>
#include <unistd.h>

/* As a signal may find it while Lua moves its stack. A call's record starts with its place there.
 */
static int spin_with_a_broken_stack(lua_State *L)
{
    lua_Debug frame;
    lua_getstack(L, 0, &frame);
    *(void *volatile *)frame.i_ci = NULL;
    while (getpid())
        continue;
    return 0;
}

static _Noreturn void run_away(void)
{
    struct vp_engine *engine = vp_engine_new();
    struct vp_watchdog dog;
    lua_State *L = vp_watchdog_open(&dog, &engine);
    dog.time_s = 0.01;
    luaL_openlibs(L);
    vp_watchdog_start(&dog);
    lua_pushcfunction(L, spin_with_a_broken_stack);
    lua_call(L, 0, 0);
    _exit(0);
}

START_TEST(it_says_why_it_gives_up_though_the_stack_cannot_be_read)
{
    int ends[2], status;
    ck_assert_int_eq(pipe(ends), 0);
    const pid_t child = fork();
    if (child == 0) {
        dup2(ends[1], STDERR_FILENO);
        run_away();
    }
    close(ends[1]);
    char said[200] = "";
    ck_assert_int_gt(read(ends[0], said, sizeof said - 1), 0);
    ck_assert_str_eq(said, "vplant: Lua ran for 0.06 s while loading; see --lua-time\n");
    ck_assert_int_eq(waitpid(child, &status, 0), child);
    ck_assert(WIFEXITED(status) && WEXITSTATUS(status) == 2);
}
END_TEST

Suite *unit_suite(void)
{
    TCase *tests = tcase_create("watchdog");
    tcase_add_test(tests, it_says_why_it_gives_up_though_the_stack_cannot_be_read);
    Suite *suite = suite_create("watchdog");
    suite_add_tcase(suite, tests);
    return suite;
}
