#include "sim/base/error.h"

#include <stdarg.h>
#include <stdio.h>

int vp_error_set(struct vp_error *err, int code, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    vsnprintf(err->text, sizeof err->text, format, args);
    va_end(args);
    return code;
}

int vp_error_prefix(struct vp_error *err, int code, const char *format, ...)
{
    const struct vp_error cause = *err;
    struct vp_error context;
    va_list args;
    va_start(args, format);
    vsnprintf(context.text, sizeof context.text, format, args);
    va_end(args);
    return vp_error_set(err, code, "%s: %s", context.text, cause.text);
}
