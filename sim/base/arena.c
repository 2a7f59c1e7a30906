#include "sim/base/arena.h"

#include "sim/base/memory.h"

#include <stdlib.h>
#include <string.h>

#ifdef __SANITIZE_ADDRESS__
enum { CHUNK_SIZE = 0 };
#else
enum { CHUNK_SIZE = 32 * 1024 };
#endif

enum { GRAIN = 8 };

static void add_chunk(struct vp_arena *arena, size_t size)
{
    void **chunk = vp_alloc(1, GRAIN + size);
    *chunk = arena->chunks;
    *arena = (struct vp_arena){chunk, (char *)chunk + GRAIN, size, arena->size + size};
}

void *vp_arena_alloc(struct vp_arena *arena, size_t count, size_t size)
{
    size = (count * size + GRAIN - 1) / GRAIN * GRAIN;
    if (size >= arena->fresh_size)
        add_chunk(arena, size > CHUNK_SIZE ? size : CHUNK_SIZE);
    arena->fresh += size;
    arena->fresh_size -= size;
    return arena->fresh - size;
}

char *vp_arena_text(struct vp_arena *arena, const char *bytes, size_t size)
{
    return memcpy(vp_arena_alloc(arena, size + 1, 1), bytes, size);
}

void vp_arena_free(struct vp_arena *arena)
{
    for (void **chunk = arena->chunks, **next; chunk; chunk = next) {
        next = *chunk;
        free(chunk);
    }
    *arena = (struct vp_arena){0};
}
