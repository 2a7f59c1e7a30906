/* pool.h: an allocator for very many small blocks whose owner knows their sizes, as Lua does. It
 * needs no header for each, and keeps them out from between the plant's structs. A block that is
 * given back serves the next of its size. Under AddressSanitizer every block is malloc's. */
#ifndef VP_POOL_H
#define VP_POOL_H
#include "sim/base/arena.h"

enum { VP_POOL_GRAIN = 8, VP_POOL_LARGEST = 256 };

/* Starts as {0}. Each list runs through the first word of its items. */
struct vp_pool {
    void *unused[VP_POOL_LARGEST / VP_POOL_GRAIN];
    struct vp_arena arena;
};

/* As realloc, aligned to VP_POOL_GRAIN. old_size is 0 for no block, and a size of 0 frees it.
 * Returns NULL, with the block as it was, if there is no memory. */
void *vp_pool_resize(struct vp_pool *pool, void *block, size_t old_size, size_t size);

/* Call it once every block was given back. */
void vp_pool_free(struct vp_pool *pool);
#endif
