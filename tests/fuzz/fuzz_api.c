/* The control API's routes, parameters and bodies. The first line names the device, as rig.lua
 * describes. Each further line is a request, as "METHOD ROUTE?QUERY BODY", and a step follows it.
 * A line "HEADERS HOST ORIGIN AUTHORIZATION" is judged for access instead. */
#include "sim/http/access.h"
#include "sim/http/api.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/rig.h"

#include <string.h>

static const char HEADERS[] = "HEADERS ";
enum { LINE_MAX_BYTES = 2048, PIECES_MAX = 4 };

static json_t *query_of(char *text)
{
    json_t *query = json_object();
    while (text) {
        char *value = strsep(&text, "&");
        const char *name = strsep(&value, "=");
        json_object_set_new(query, name, json_string(value ? value : ""));
    }
    return query;
}

static void read_feed(struct vp_reply_feed *feed)
{
    FILE *sink = fopen("/dev/null", "w");
    for (int i = 0; i < PIECES_MAX && feed->fill(feed, sink) == VP_FEED_MORE; i++)
        continue;
    fclose(sink);
    feed->close(feed);
}

/* Every request gets a reply that can be sent, and a refusal says why. */
static void request(struct vp_api *api, char *line)
{
    char url[LINE_MAX_BYTES + 16];
    const char *method = strsep(&line, " ");
    char *query = line ? strsep(&line, " ") : NULL;
    const char *route = query ? strsep(&query, "?") : "";
    snprintf(url, sizeof url, "%s%s", *route == '/' ? "" : "/api/v1/", route);
    char *content = line ? exact_copy(line, strlen(line)) : NULL;
    struct vp_call call = {
        api, method, url, content, line ? strlen(line) : 0, .query = query_of(query)};
    vp_api_handle(&call);
    if (call.feed) {
        read_feed(call.feed);
    } else {
        if (!call.body)
            vp_api_arrive(&call);
        char *text = json_dumps(call.body, VP_JSON_FLAGS);
        REQUIRE(text && (call.status < 400 || json_is_string(json_object_get(call.body, "error"))));
        fprintf(stderr, "%s %s: %u %.100s\n", method, url, call.status, text);
        free(text);
    }
    json_decref(call.body);
    json_decref(call.query);
    free(content);
}

/* Only the token itself passes for the token. */
static void judge_headers(char *rest)
{
    static const struct vp_access open = {.token = ""}, locked = {.token = "0123456789abcdef"};
    const char *host = strsep(&rest, " "), *origin = strsep(&rest, " ");
    if (vp_access_allows_origin(&open, host, origin))
        REQUIRE(vp_access_allows_origin(&locked, host, origin));
    if (vp_access_allows_token(&locked, rest))
        REQUIRE(rest && strcmp(rest + strlen("Bearer "), locked.token) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct input input = {data, size};
    char line[LINE_MAX_BYTES];
    take_line(&input, line, sizeof line);
    const struct rig *rig = rig_renew();
    if (!rig_call("one_device", line))
        return 0;
    rig_call("add_link", "");
    vp_engine_start(rig->engine);
    struct vp_pacer pacer;
    struct vp_api *api = vp_api_new(&pacer, rig->engine, rig->script);
    vp_pacer_start(&pacer, rig->engine, ev_default_loop(0), true, INT64_MAX);
    while (input.size) {
        take_line(&input, line, sizeof line);
        if (strncmp(line, HEADERS, strlen(HEADERS)) == 0)
            judge_headers(line + strlen(HEADERS));
        else
            request(api, line);
        rig_step(1000, 1);
    }
    rig_read_all();
    vp_api_free(api);
    vp_pacer_stop(&pacer);
    return 0;
}
