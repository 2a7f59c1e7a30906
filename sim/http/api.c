#include "sim/http/api.h"

#include "sim/base/times.h"
#include "sim/engine/value_json.h"

#include <errno.h>
#include <microhttpd.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

struct vp_api_reply vp_api_error(unsigned status, const char *format, ...)
{
    struct vp_error err;
    va_list args;
    va_start(args, format);
    vsnprintf(err.text, sizeof err.text, format, args);
    va_end(args);
    return (struct vp_api_reply){
        status, .body = json_pack("{so}", "error", vp_text_json(err.text, strlen(err.text)))};
}

static struct vp_api_reply wrong_method(const char *allow)
{
    struct vp_api_reply reply = vp_api_error(MHD_HTTP_METHOD_NOT_ALLOWED, "use %s", allow);
    reply.allow = allow;
    return reply;
}

/* Returns the member of a body that must be an object with just that one, or NULL with err set. */
static json_t *take_member(const struct vp_api_request *request, const char *key,
                           struct vp_error *err)
{
    json_error_t problem;
    json_t *body = json_loadb(request->body ? request->body : "", request->body_size,
                              JSON_DECODE_INT_AS_REAL | JSON_REJECT_DUPLICATES, &problem);
    json_t *member = json_object_size(body) == 1 ? json_incref(json_object_get(body, key)) : NULL;
    if (!body)
        vp_error_set(err, -EINVAL, "the body is not JSON like {\"%s\": 1}: %s", key, problem.text);
    else if (!member)
        vp_error_set(err, -EINVAL, "the body must be like {\"%s\": 1}", key);
    json_decref(body);
    return member;
}

static int set_from_json(const struct vp_value *value, const json_t *given, struct vp_error *err)
{
    struct vp_datum datum = {VP_DATUM_NUMBER, .number = json_number_value(given)};
    if (json_is_boolean(given))
        datum = (struct vp_datum){VP_DATUM_BOOLEAN, .number = json_is_true(given)};
    else if (json_is_string(given))
        datum = (struct vp_datum){VP_DATUM_TEXT, 0, json_string_value(given),
                                  json_string_length(given)};
    else if (!json_is_number(given))
        return vp_error_set(err, -EINVAL, "must be a number, a boolean or a text");
    return vp_value_set(value, datum, VP_BY_USER, err);
}

static int put_value(struct vp_engine *engine, const struct vp_value *value, const char *path,
                     const struct vp_api_request *request, struct vp_error *err)
{
    json_t *given = take_member(request, "value", err);
    const int rc = given ? set_from_json(value, given, err) : -EINVAL;
    json_decref(given);
    if (rc < 0)
        return rc;
    engine->scenario.release(engine->scenario.context, path);
    vp_place_settle(value->place);
    return 0;
}

static struct vp_api_reply handle_value(struct vp_engine *engine, const char *path,
                                        const struct vp_api_request *request)
{
    const bool put = strcmp(request->method, MHD_HTTP_METHOD_PUT) == 0;
    if (!put && strcmp(request->method, MHD_HTTP_METHOD_GET) != 0)
        return wrong_method("GET, PUT");
    struct vp_value value;
    struct vp_error err;
    if (vp_value_find(engine, path, &value, &err) < 0)
        return vp_api_error(MHD_HTTP_NOT_FOUND, "%.200s: %s", path, err.text);
    if (vp_value_is_part(&value))
        return vp_api_error(MHD_HTTP_NOT_FOUND, "%.200s is a part, not a quantity", path);
    if (put && put_value(engine, &value, path, request, &err) < 0)
        return vp_api_error(MHD_HTTP_BAD_REQUEST, "%.200s: %s", path, err.text);
    return (struct vp_api_reply){
        MHD_HTTP_OK, .body = json_pack("{so}", "value", vp_datum_json(vp_value_get(&value)))};
}

static struct vp_api_reply handle_advance(struct vp_pacer *pacer,
                                          const struct vp_api_request *request)
{
    if (strcmp(request->method, MHD_HTTP_METHOD_POST) != 0)
        return wrong_method("POST");
    struct vp_error err;
    int64_t by_ms = 0;
    json_t *seconds = take_member(request, "seconds", &err);
    int rc = seconds ? 0 : -EINVAL;
    if (seconds)
        rc = json_is_number(seconds)
                 ? vp_duration_from_seconds(json_number_value(seconds), &by_ms, &err)
                 : vp_error_set(&err, -EINVAL, "seconds must be a number");
    json_decref(seconds);
    if (rc < 0)
        return vp_api_error(MHD_HTTP_BAD_REQUEST, "%s", err.text);
    return (struct vp_api_reply){.wait_ms = vp_pacer_advance(pacer, by_ms)};
}

struct vp_api_reply vp_api_arrival(const struct vp_engine *engine, int64_t wait_ms)
{
    char time[VP_INSTANT_TEXT_MAX];
    vp_instant_format(engine->start_ms + engine->elapsed_ms, engine->utc_offset_s, time);
    if (engine->failed)
        return vp_api_error(MHD_HTTP_CONFLICT, "the plant failed: %s", engine->failure.text);
    if (engine->elapsed_ms < wait_ms)
        return vp_api_error(MHD_HTTP_CONFLICT, "the plant stopped at %s", time);
    return (struct vp_api_reply){
        MHD_HTTP_OK,
        .body = json_pack("{sfss}", "elapsed_s", (double)engine->elapsed_ms / 1000, "time", time)};
}

struct vp_api_reply vp_api_handle(struct vp_pacer *pacer, const struct vp_api_request *request)
{
    static const char VALUES[] = "/api/v1/values/";
    if (strncmp(request->url, VALUES, strlen(VALUES)) == 0)
        return handle_value(pacer->engine, request->url + strlen(VALUES), request);
    if (strcmp(request->url, "/api/v1/clock/advance") == 0)
        return handle_advance(pacer, request);
    return vp_api_error(MHD_HTTP_NOT_FOUND,
                        "no such route; try /api/v1/values/PATH or /api/v1/clock/advance");
}
