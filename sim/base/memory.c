#include "sim/base/memory.h"

#include "sim/base/log.h"

#include <stdlib.h>
#include <string.h>

void vp_out_of_memory(void)
{
    vp_log("out of memory");
    exit(EXIT_FAILURE);
}

static void *checked(void *memory)
{
    if (!memory)
        vp_out_of_memory();
    return memory;
}

void *vp_alloc(size_t count, size_t size)
{
    return checked(calloc(count ? count : 1, size));
}

char *vp_strdup(const char *text)
{
    return checked(strdup(text));
}

void *vp_resize(void *memory, size_t size)
{
    return checked(realloc(memory, size ? size : 1));
}

void *vp_grow(void *array, size_t count, size_t size)
{
    if ((count & (count - 1)) == 0)
        array = checked(reallocarray(array, count ? 2 * count : 1, size));
    memset((char *)array + count * size, 0, size);
    return array;
}
