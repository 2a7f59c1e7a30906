/* Taking a request apart, and the common pieces of replies; declared in api.h and routes.h. */
#include "sim/base/times.h"
#include "sim/http/routes.h"

#include <ctype.h>
#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

void *vp_refuse(struct vp_call *call, unsigned status, const char *format, ...)
{
    struct vp_error err;
    va_list args;
    va_start(args, format);
    vsnprintf(err.text, sizeof err.text, format, args);
    va_end(args);
    json_decref(call->body);
    call->status = status;
    call->body = json_pack("{so}", "error", vp_json_name(err.text));
    return NULL;
}

const char *vp_query_text(const struct vp_call *call, const char *name)
{
    return json_string_value(json_object_get(call->query, name));
}

bool vp_query_whole(struct vp_call *call, const char *name, int64_t least, int64_t most,
                    int64_t *result)
{
    const char *text = vp_query_text(call, name);
    if (!text)
        return true;
    char *end;
    errno = 0;
    *result = strtoll(text, &end, 10);
    if (isdigit((unsigned char)*text) && !*end && !errno && *result >= least && *result <= most)
        return true;
    return vp_refuse(call, VP_BAD_REQUEST,
                     "%s must be a whole number from %lld to %lld, not '%.40s'", name,
                     (long long)least, (long long)most, text);
}

bool vp_query_flag(struct vp_call *call, const char *name, bool *result)
{
    const char *text = vp_query_text(call, name);
    if (!text)
        return true;
    *result = strcmp(text, "true") == 0;
    return *result || strcmp(text, "false") == 0 ||
           vp_refuse(call, VP_BAD_REQUEST, "%s must be true or false, not '%.40s'", name, text);
}

bool vp_query_page(struct vp_call *call, struct vp_list_page *page)
{
    int64_t offset = 0, limit = VP_PAGE_MAX;
    if (!vp_query_whole(call, "offset", 0, INT32_MAX, &offset) ||
        !vp_query_whole(call, "limit", 1, VP_PAGE_MAX, &limit))
        return false;
    *page = (struct vp_list_page){(size_t)offset, (size_t)(offset + limit)};
    return true;
}

static bool is_listed(const char *keys, struct vp_spelling *spelling)
{
    char key[VP_SPELLING_MAX];
    for (int used; sscanf(keys, "%79s%n", key, &used) == 1; keys += used) {
        if (strcmp(key, spelling->word) == 0)
            return true;
        vp_spelling_offer(spelling, key);
    }
    return false;
}

bool vp_check_keys(struct vp_call *call, json_t *object, const char *keys, const char *noun)
{
    for (void *it = json_object_iter(object); it; it = json_object_iter_next(object, it)) {
        char key[VP_SPELLING_MAX];
        snprintf(key, sizeof key, "%s", json_object_iter_key(it));
        struct vp_spelling spelling = {.word = key};
        if (is_listed(keys, &spelling))
            continue;
        return *keys ? vp_refuse(call, VP_BAD_REQUEST, "unknown %s '%s'; did you mean '%s'?", noun,
                                 key, spelling.nearest)
                     : vp_refuse(call, VP_BAD_REQUEST, "this route takes no %s", noun);
    }
    return true;
}

static json_t *parse_body(struct vp_call *call, const char *example)
{
    json_error_t problem;
    json_t *body = json_loadb(call->content ? call->content : "", call->content_size,
                              JSON_DECODE_INT_AS_REAL | JSON_REJECT_DUPLICATES, &problem);
    return body ? body
                : vp_refuse(call, VP_BAD_REQUEST, "the body is not JSON like %s: %s", example,
                            problem.text);
}

json_t *vp_take_body(struct vp_call *call, const char *keys, const char *example)
{
    json_t *body = parse_body(call, example);
    if (body && !json_is_object(body))
        vp_refuse(call, VP_BAD_REQUEST, "the body must be like %s", example);
    else if (body && (!keys || vp_check_keys(call, body, keys, "member")))
        return body;
    json_decref(body);
    return NULL;
}

json_t *vp_take_member(struct vp_call *call, const char *key, const char *example)
{
    json_t *body = parse_body(call, example);
    json_t *member = json_object_size(body) == 1 ? json_incref(json_object_get(body, key)) : NULL;
    if (body && !member)
        vp_refuse(call, VP_BAD_REQUEST, "the body must be like %s", example);
    json_decref(body);
    return member;
}

bool vp_select(struct vp_call *call, const char *paths, struct vp_selection *selection)
{
    if (!paths || !paths[strspn(paths, ", ")])
        return vp_refuse(call, VP_BAD_REQUEST,
                         "name some paths, as in ?paths=home.grid.power_w,home.load");
    struct vp_error err;
    selection->expands = true;
    const int rc = vp_selection_add(selection, call->api->engine, paths, &err);
    return rc == 0 || vp_refuse(call, rc == -E2BIG ? VP_BAD_REQUEST : VP_NOT_FOUND, "%s", err.text);
}

/* Finds a site, or a device: what a path names without naming a part of it. */
static bool find_whole(struct vp_call *call, const char *path, bool device, struct vp_value *value)
{
    struct vp_error err;
    if (vp_value_find(call->api->engine, path, value, &err) < 0)
        return vp_refuse(call, VP_NOT_FOUND, "%.200s: %s", path, err.text);
    const char *own = device && value->device ? value->device->path : value->place->site->name;
    return (strcmp(own, path) == 0 && device == (value->device != NULL)) ||
           vp_refuse(call, VP_NOT_FOUND, "%.200s is not a %s", path,
                     device ? "device's path, such as home.inverter" : "site");
}

struct vp_place *vp_find_site(struct vp_call *call, const char *name)
{
    struct vp_value site;
    return find_whole(call, name, false, &site) ? site.place : NULL;
}

bool vp_find_device(struct vp_call *call, const char *path, struct vp_value *device)
{
    return find_whole(call, path, true, device);
}

struct vp_link *vp_find_link(struct vp_call *call, const char *name)
{
    const struct vp_engine *engine = call->api->engine;
    for (size_t i = 0; i < engine->link_count; i++)
        if (strcmp(vp_link_config(engine->links[i])->name, name) == 0)
            return engine->links[i];
    if (!engine->link_count)
        return vp_refuse(call, VP_NOT_FOUND, "the plant has no links");
    struct vp_spelling spelling = {.word = name};
    for (size_t i = 0; i < engine->link_count; i++)
        vp_spelling_offer(&spelling, vp_link_config(engine->links[i])->name);
    return vp_refuse(call, VP_NOT_FOUND, "unknown link '%.80s'; did you mean '%s'?", name,
                     spelling.nearest);
}

json_t *vp_json_name(const char *text)
{
    return text && *text ? vp_json_text(text, strlen(text)) : json_null();
}

int vp_id_of(const char *text)
{
    return strlen(text) < 10 && !text[strspn(text, "0123456789")] ? (int)strtol(text, NULL, 10)
                                                                  : -1;
}

json_t *vp_stamp(const struct vp_engine *engine, int64_t elapsed_ms, json_t *object)
{
    char time[VP_INSTANT_TEXT_MAX];
    vp_engine_format_time(engine, elapsed_ms, time);
    json_object_set_new(object, "elapsed_s", json_real((double)elapsed_ms / 1000));
    json_object_set_new(object, "time", json_string(time));
    return object;
}
