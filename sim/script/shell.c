#include "sim/script/shell.h"

#include <errno.h>
#include <lauxlib.h>
#include <signal.h>
#include <spawn.h>
#include <stdbool.h>
#include <sys/wait.h>
#include <unistd.h>

/* Returns the status as from waitpid, or -1 with errno set. */
static int run(const char *command)
{
    char *const words[] = {"sh", "-c", (char *)command, NULL};
    pid_t pid;
    int status;
    errno = posix_spawn(&pid, "/bin/sh", NULL, NULL, words, environ);
    if (errno)
        return -1;
    while (waitpid(pid, &status, 0) < 0) {
        if (errno != EINTR)
            return -1;
        kill(pid, SIGTERM);
    }
    errno = 0; /* Lua would take any for the cause of the status */
    return status;
}

int vp_shell_execute(lua_State *L)
{
    const char *command = luaL_optstring(L, 1, NULL);
    if (command)
        return luaL_execresult(L, run(command));
    lua_pushboolean(L, true); /* there is a shell */
    return 1;
}
