/* memory.h: allocation that never returns NULL. Running out of memory ends the process. */
#ifndef VP_MEMORY_H
#define VP_MEMORY_H
#include <stddef.h>

#define VP_COUNT(array) (sizeof(array) / sizeof(__typeof__(*(array))))

/* Under AddressSanitizer, our allocators leave each block to malloc, which it watches. gcc and
 * clang each have their own way of telling. */
#if defined(__SANITIZE_ADDRESS__)
#define VP_WATCHED_MEMORY
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define VP_WATCHED_MEMORY
#endif
#endif

_Noreturn void vp_out_of_memory(void);

/* Returns count zeroed items. Release them with free(). */
void *vp_alloc(size_t count, size_t size) __attribute__((returns_nonnull));

char *vp_strdup(const char *text) __attribute__((returns_nonnull));

/* As realloc. What it adds is not zeroed. */
void *vp_resize(void *memory, size_t size) __attribute__((returns_nonnull));

/* Returns the array with a zeroed item at index count. It must be NULL or have grown only through
 * this function, which keeps its capacity at a power of two. */
void *vp_grow(void *array, size_t count, size_t size) __attribute__((returns_nonnull));

/* Adds a zeroed item to the array and yields its address. Evaluates its arguments repeatedly. */
#define VP_APPEND(array, count)                                                                    \
    ((array) = vp_grow((array), (count), sizeof(__typeof__(*(array)))), &(array)[(count)++])
#endif
