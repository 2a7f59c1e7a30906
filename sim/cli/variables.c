#include "sim/cli/variables.h"

#include "sim/base/memory.h"

#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct list {
    char **texts;
    size_t count;
};

/* Adds VPLANT_, the owner's name in capitals, and the rest. */
VP_PRINTF(3) static void add(struct list *list, const char *owner, const char *format, ...)
{
    char text[PATH_MAX + 128];
    const int length = snprintf(text, sizeof text, "VPLANT_%s", owner);
    for (int i = 0; i < length; i++)
        text[i] = text[i] == '-' ? '_' : (char)toupper((unsigned char)text[i]);
    va_list args;
    va_start(args, format);
    vsnprintf(text + length, sizeof text - (size_t)length, format, args);
    va_end(args);
    *VP_APPEND(list->texts, list->count) = vp_strdup(text);
}

static const char *reachable(const char *host)
{
    return strcmp(host, "0.0.0.0") == 0 ? "127.0.0.1" : strcmp(host, "::") == 0 ? "::1" : host;
}

static void add_link(struct list *list, const struct vp_link_config *link)
{
    if (link->kind != VP_LINK_SERIAL) {
        add(list, link->name, "_HOST=%s", reachable(link->host));
        add(list, link->name, "_PORT=%u", link->port);
    } else {
        add(list, link->name, "_PATH=%s", link->path);
        add(list, link->name, "_BAUD=%u", link->format.baud);
        add(list, link->name, "_PARITY=%c", link->format.parity);
        add(list, link->name, "_STOP_BITS=%u", link->format.stop_bits);
    }
}

static int compare_texts(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

char **vp_variables_new(const struct vp_context *context, const struct vp_http *http,
                        struct vp_error *err)
{
    struct list list = {0};
    add(&list, "scenario", "=%s", context->arguments->operand);
    if (http)
        add(&list, "http", "_PORT=%u", vp_http_port(http));
    for (size_t i = 0; i < context->engine->link_count; i++)
        add_link(&list, vp_link_config(context->engine->links[i]));
    qsort(list.texts, list.count, sizeof *list.texts, compare_texts);
    *VP_APPEND(list.texts, list.count) = NULL;

    for (char **it = list.texts; it[0] && it[1]; it++) {
        const size_t length = strcspn(it[0], "=");
        if (strncmp(it[0], it[1], length + 1) == 0) {
            vp_error_set(err, -EEXIST, "%.*s would stand for two things; rename a link",
                         (int)length, it[0]);
            vp_variables_free(list.texts);
            return NULL;
        }
    }
    return list.texts;
}

void vp_variables_free(char **variables)
{
    for (char **it = variables; it && *it; it++)
        free(*it);
    free(variables);
}
