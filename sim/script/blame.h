/* blame.h: says where in the user's files Lua is at work. It allocates nothing. */
#ifndef VP_BLAME_H
#define VP_BLAME_H
#include <lua.h>

enum { VP_BLAME_MAX = 256 };

/* Writes "FILE:LINE: " of the innermost call from a file, or "". Give it the main thread; it looks
 * into the coroutines that run. A loop may spend its time in a profile, so the outermost file comes
 * first if it is another. */
void vp_blame(lua_State *L, char place[static VP_BLAME_MAX]);
#endif
