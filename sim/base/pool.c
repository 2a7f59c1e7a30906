#include "sim/base/pool.h"

#include "sim/base/memory.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

static bool is_pooled(size_t size)
{
#ifdef VP_WATCHED_MEMORY
    (void)size;
    return false;
#else
    return size > 0 && size <= VP_POOL_LARGEST;
#endif
}

static void push(void **list, void *item)
{
    *(void **)item = *list;
    *list = item;
}

static void *pop(void **list)
{
    void *item = *list;
    *list = *(void **)item;
    return item;
}

static size_t class_of(size_t size)
{
    return (size - 1) / VP_POOL_GRAIN;
}

static void *take(struct vp_pool *pool, size_t size)
{
    if (pool->unused[class_of(size)])
        return pop(&pool->unused[class_of(size)]);
    return vp_arena_take(&pool->arena, (class_of(size) + 1) * VP_POOL_GRAIN);
}

static void give_back(struct vp_pool *pool, void *block, size_t size)
{
    if (is_pooled(size))
        push(&pool->unused[class_of(size)], block);
    else
        free(block);
}

void *vp_pool_resize(struct vp_pool *pool, void *block, size_t old_size, size_t size)
{
    if (size == 0) {
        give_back(pool, block, old_size);
        return NULL;
    }
    if (!block && is_pooled(size))
        return take(pool, size);
    if (!is_pooled(old_size) && !is_pooled(size))
        return realloc(block, size);
    void *moved = is_pooled(size) ? take(pool, size) : malloc(size);
    if (moved && block) {
        memcpy(moved, block, old_size < size ? old_size : size);
        give_back(pool, block, old_size);
    }
    return moved;
}

void vp_pool_free(struct vp_pool *pool)
{
    vp_arena_free(&pool->arena);
    *pool = (struct vp_pool){0};
}
