#include "sim/script/blame.h"

#include <stdio.h>
#include <string.h>

enum { FRAMES_SEARCHED = 200 };

struct search {
    int frames;
    lua_Debug inner, outer;
};

/* The coroutine that this call of a C function runs, or NULL. It is the first upvalue of what
 * coroutine.wrap makes, and the first argument of coroutine.resume. Stack: unchanged. */
static lua_State *resumed_by(lua_State *L, lua_Debug *frame)
{
    lua_getinfo(L, "f", frame);
    lua_State *thread = NULL;
    if (lua_iscfunction(L, -1) && (lua_getupvalue(L, -1, 1) || lua_getlocal(L, frame, 1))) {
        thread = lua_tothread(L, -1);
        lua_pop(L, 1);
    }
    lua_pop(L, 1);
    return thread && lua_status(thread) == LUA_OK ? thread : NULL;
}

static void note(struct search *search, lua_State *L, lua_Debug *frame)
{
    lua_getinfo(L, "l", frame);
    if (!search->inner.source)
        search->inner = *frame;
    else if (strcmp(frame->source, search->inner.source) != 0)
        search->outer = *frame;
}

static void visit(struct search *search, lua_State *L)
{
    lua_Debug frame;
    for (int level = 0; L && search->frames++ < FRAMES_SEARCHED && lua_getstack(L, level, &frame);
         level++) {
        lua_getinfo(L, "S", &frame);
        if (frame.source[0] == '@')
            note(search, L, &frame);
        else if (frame.what[0] == 'C')
            visit(search, resumed_by(L, &frame));
    }
}

void vp_blame(lua_State *L, char place[static VP_BLAME_MAX])
{
    struct search search = {0};
    visit(&search, L);
    const lua_Debug *inner = &search.inner, *outer = &search.outer;
    *place = '\0';
    if (outer->source)
        snprintf(place, VP_BLAME_MAX, "%s:%d: in %s:%d: ", outer->source + 1, outer->currentline,
                 inner->source + 1, inner->currentline);
    else if (inner->source)
        snprintf(place, VP_BLAME_MAX, "%s:%d: ", inner->source + 1, inner->currentline);
}
