/* arena.h: memory for many small things that all end together. Under
 * AddressSanitizer each has a block of its own. */
#ifndef VP_ARENA_H
#define VP_ARENA_H
#include <stddef.h>

/* Starts as {0}. */
struct vp_arena {
    struct vp_chunk *chunks;
    char *fresh; /* the rest of the newest chunk */
    size_t fresh_size, size;
};

/* Returns zeroed memory, aligned for a pointer or a double; NULL if there is none. */
void *vp_arena_take(struct vp_arena *arena, size_t size);

/* The same for count items, but it ends the process if there is none. So does the next. */
void *vp_arena_alloc(struct vp_arena *arena, size_t count, size_t size)
    __attribute__((returns_nonnull));

/* Returns a copy of the bytes, with a NUL after them. */
char *vp_arena_text(struct vp_arena *arena, const char *bytes, size_t size)
    __attribute__((returns_nonnull));

void vp_arena_free(struct vp_arena *arena);
#endif
