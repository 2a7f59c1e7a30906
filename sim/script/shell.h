/* shell.h: os.execute for scenarios. Lua's own uses system(3), which ignores Ctrl-C meanwhile. */
#ifndef VP_SHELL_H
#define VP_SHELL_H
#include <lua.h>

/* Takes and returns what os.execute does. If a signal cuts its wait short, as the watchdog's does
 * once vplant is told to stop, the command gets SIGTERM. */
int vp_shell_execute(lua_State *L);
#endif
