#include "sim/base/text.h"

#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

struct vp_text vp_text_start(char *buffer, size_t size)
{
    buffer[0] = '\0';
    return (struct vp_text){.buffer = buffer, .size = size};
}

void vp_text_add(struct vp_text *text, const char *format, ...)
{
    if (text->length >= text->size)
        return;
    va_list args;
    va_start(args, format);
    text->length += vsnprintf(text->buffer + text->length, text->size - text->length, format, args);
    va_end(args);
    if (text->length >= text->size)
        memcpy(text->buffer + text->size - sizeof "...", "...", sizeof "...");
}

void vp_text_add_hex(struct vp_text *text, const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        vp_text_add(text, " %02X", bytes[i]);
}

void vp_text_add_quoted(struct vp_text *text, const void *bytes, size_t count)
{
    vp_text_add(text, "\"");
    for (size_t i = 0; i < count; i++) {
        const uint8_t byte = ((const uint8_t *)bytes)[i];
        const bool plain = byte >= ' ' && byte <= '~' && byte != '"' && byte != '\\';
        vp_text_add(text, plain ? "%c" : "\\x%02X", byte);
    }
    vp_text_add(text, "\"");
}
