#include "sim/base/log.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>

void vp_log(const char *format, ...)
{
    char line[1024];
    va_list args;
    va_start(args, format);
    vsnprintf(line, sizeof line, format, args);
    va_end(args);
    for (char *c = line; *c; c++)
        if (iscntrl((unsigned char)*c))
            *c = ' ';
    fprintf(stderr, "vplant: %s\n", line);
}
