/* text.h: builds a line of text in a buffer of fixed size. */
#ifndef VP_TEXT_H
#define VP_TEXT_H
#include "sim/base/error.h"

#include <stddef.h>
#include <stdint.h>

/* The buffer always holds a string. One that has overflowed ends with "...". */
struct vp_text {
    char *buffer;
    size_t size; /* at least 4 */
    size_t length;
};

struct vp_text vp_text_start(char *buffer, size_t size);

void vp_text_add(struct vp_text *text, const char *format, ...) VP_PRINTF(2);

/* Adds " 01 AB" for those two bytes. */
void vp_text_add_hex(struct vp_text *text, const uint8_t *bytes, size_t count);

/* Adds bytes from outside in double quotes, with \xNN for what is not plain ASCII. */
void vp_text_add_quoted(struct vp_text *text, const void *bytes, size_t count);
#endif
