#include "sim/base/arena.h"

#include "sim/base/memory.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { GRAIN = 8, CHUNK_SIZE = 64 * 1024 };

struct vp_chunk {
    struct vp_chunk *next;
    size_t size;
};

#ifdef VP_WATCHED_MEMORY
static struct vp_chunk *new_chunk(size_t size)
{
    struct vp_chunk *chunk = calloc(1, size);
    if (chunk)
        chunk->size = size;
    return chunk;
}

static void free_chunk(struct vp_chunk *chunk)
{
    free(chunk);
}
#else
/* Its pages come all at once, which is quicker than a fault for each. */
static struct vp_chunk *new_chunk(size_t size)
{
    size = size < CHUNK_SIZE ? CHUNK_SIZE : size;
    struct vp_chunk *chunk =
        mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
    if (chunk == MAP_FAILED)
        return NULL;
    chunk->size = size;
    return chunk;
}

static void free_chunk(struct vp_chunk *chunk)
{
    munmap(chunk, chunk->size);
}
#endif

void *vp_arena_take(struct vp_arena *arena, size_t size)
{
    size = (size + GRAIN - 1) / GRAIN * GRAIN;
    if (size >= arena->fresh_size) {
        struct vp_chunk *chunk = new_chunk(sizeof *chunk + size);
        if (!chunk)
            return NULL;
        chunk->next = arena->chunks;
        *arena = (struct vp_arena){chunk, (char *)(chunk + 1), chunk->size - sizeof *chunk,
                                   arena->size + chunk->size};
    }
    arena->fresh += size;
    arena->fresh_size -= size;
    return arena->fresh - size;
}

void *vp_arena_alloc(struct vp_arena *arena, size_t count, size_t size)
{
    void *items = vp_arena_take(arena, count * size);
    if (!items)
        vp_out_of_memory();
    return items;
}

char *vp_arena_text(struct vp_arena *arena, const char *bytes, size_t size)
{
    return memcpy(vp_arena_alloc(arena, size + 1, 1), bytes, size);
}

void vp_arena_free(struct vp_arena *arena)
{
    for (struct vp_chunk *chunk = arena->chunks, *next; chunk; chunk = next) {
        next = chunk->next;
        free_chunk(chunk);
    }
    *arena = (struct vp_arena){0};
}
