#include "sim/http/api.h"

#include "sim/base/memory.h"
#include "sim/http/journal.h"
#include "sim/http/routes.h"
#include "sim/http/trends.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static vp_handler list_routes;

#define V1 "/api/v1/"
#define PAGE " offset limit"
#define LOG "after limit site device"

/* parameters lists those of the query. NULL ignores any, as the first routes always have. */
static const struct route {
    const char *method, *path, *parameters;
    vp_handler *handle;
} ROUTES[] = {
    {"GET", V1 "values/{path}", NULL, vp_get_value},
    {"PUT", V1 "values/{path}", NULL, vp_put_value},
    {"POST", V1 "clock/advance", NULL, vp_post_advance},
    {"GET", V1 "clock", "", vp_get_clock},
    {"PUT", V1 "clock", "", vp_put_clock},
    {"GET", V1 "values", "paths", vp_get_values},
    {"PUT", V1 "values", "", vp_put_values},
    {"GET", V1 "quantities/{path}", "", vp_get_quantities},
    {"GET", V1 "trends", "paths from_s to_s", vp_get_trends},
    {"GET", V1 "sites", PAGE, vp_get_sites},
    {"GET", V1 "sites/{site}", "", vp_get_site},
    {"GET", V1 "devices", "site" PAGE, vp_get_devices},
    {"GET", V1 "devices/{device}", "", vp_get_device},
    {"GET", V1 "devices/{device}/registers", "space search polled brief" PAGE, vp_get_registers},
    {"GET", V1 "devices/{device}/faults", "", vp_get_device_faults},
    {"DELETE", V1 "devices/{device}/faults", "", vp_delete_device_fault},
    {"PUT", V1 "devices/{device}/faults/{fault}", "", vp_put_device_fault},
    {"DELETE", V1 "devices/{device}/faults/{fault}", "", vp_delete_device_fault},
    {"GET", V1 "devices/{device}/sensor_faults", "", vp_get_sensor_faults},
    {"POST", V1 "devices/{device}/sensor_faults", "", vp_post_sensor_fault},
    {"DELETE", V1 "devices/{device}/sensor_faults", "", vp_delete_sensor_fault},
    {"DELETE", V1 "devices/{device}/sensor_faults/{id}", "", vp_delete_sensor_fault},
    {"PUT", V1 "devices/{device}/power", "", vp_put_power},
    {"POST", V1 "devices/{device}/reboot", "", vp_post_reboot},
    {"GET", V1 "links", PAGE, vp_get_links},
    {"GET", V1 "links/{link}", "", vp_get_link},
    {"GET", V1 "links/{link}/faults", "", vp_get_link_faults},
    {"POST", V1 "links/{link}/faults", "", vp_post_link_fault},
    {"DELETE", V1 "links/{link}/faults", "kind", vp_delete_link_faults},
    {"DELETE", V1 "links/{link}/faults/{id}", "", vp_delete_link_fault},
    {"GET", V1 "writes", LOG, vp_get_writes},
    {"GET", V1 "fault_log", LOG, vp_get_fault_log},
    {"GET", V1 "traffic", LOG " link problems", vp_get_traffic},
    {"GET", V1 "review", "", vp_get_review},
    {"GET", V1 "lesson", "", vp_get_lesson},
    {"POST", V1 "lesson/answer", "", vp_post_lesson_answer},
    {"POST", V1 "lesson/next", "", vp_post_lesson_next},
    {"GET", V1 "events", "paths interval_ms kinds site device link problems", vp_get_events},
    {"GET", V1 "openapi.json", "", vp_get_openapi},
    {"GET", V1, "", list_routes},
    {"GET", "/metrics", NULL, vp_get_metrics},
};

static json_t *list_routes(struct vp_call *call)
{
    (void)call;
    json_t *routes = json_array();
    for (const struct route *it = ROUTES; it < ROUTES + VP_COUNT(ROUTES); it++) {
        json_t *parameters = json_array();
        const char *rest = it->parameters ? it->parameters : "";
        char name[VP_SPELLING_MAX];
        for (int used; sscanf(rest, "%79s%n", name, &used) == 1; rest += used)
            json_array_append_new(parameters, json_string(name));
        json_array_append_new(routes, json_pack("{ssssso}", "method", it->method, "path", it->path,
                                                "parameters", parameters));
    }
    return json_pack("{so}", "routes", routes);
}

/* Fills in names, if it is not NULL, with what stands for each {name}. */
static bool matches(const char *pattern, const char *url, char **names)
{
    while (*pattern == '{' ? *url && *url != '/' : *pattern && *pattern == *url) {
        const bool is_name = *pattern == '{';
        const size_t length = is_name ? strcspn(url, "/") : 1;
        if (is_name && names)
            *names++ = memcpy(vp_alloc(length + 1, 1), url, length);
        pattern = (is_name ? strchr(pattern, '}') : pattern) + 1;
        url += length;
    }
    return !*pattern && !*url;
}

static void follow(const struct route *route, struct vp_call *call)
{
    if (route->parameters && !vp_check_keys(call, call->query, route->parameters, "parameter"))
        return;
    call->status = VP_OK;
    matches(route->path, call->url, call->names);
    json_t *body = route->handle(call);
    if (body)
        call->body = body;
    for (size_t i = 0; i < VP_ROUTE_NAMES; i++)
        free(call->names[i]);
}

void vp_api_handle(struct vp_call *call)
{
    char allow[sizeof call->allow] = "";
    for (const struct route *it = ROUTES; it < ROUTES + VP_COUNT(ROUTES); it++) {
        if (!matches(it->path, call->url, NULL))
            continue;
        if (strcmp(it->method, call->method) == 0) {
            follow(it, call);
            return;
        }
        const size_t used = strlen(allow);
        snprintf(allow + used, sizeof allow - used, "%s%s", used ? ", " : "", it->method);
    }
    memcpy(call->allow, allow, sizeof allow);
    if (*allow)
        vp_refuse(call, VP_WRONG_METHOD, "use %s", allow);
    else
        vp_refuse(call, VP_NOT_FOUND, "no such route; " V1 " lists them");
}

struct vp_api *vp_api_new(struct vp_pacer *pacer, struct vp_engine *engine,
                          struct vp_script *script)
{
    struct vp_api *api = vp_alloc(1, sizeof *api);
    *api = (struct vp_api){engine, pacer, script, .journal = vp_journal_new(engine),
                           .trends = vp_trends_new(engine, pacer)};
    snprintf(api->run, sizeof api->run, "%llx-%x", (long long)time(NULL), (unsigned)getpid());
    return api;
}

void vp_api_free(struct vp_api *api)
{
    vp_trends_free(api->trends);
    vp_journal_free(api->journal);
    free(api);
}
