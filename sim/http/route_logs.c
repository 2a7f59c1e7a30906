/* The write log, the fault log, the traffic and the review. */
#include "sim/engine/review.h"
#include "sim/http/logs.h"

enum { DEFAULT_LIMIT = 100 };

bool vp_query_filter(struct vp_call *call, struct vp_log_filter *filter)
{
    const char *site = vp_query_text(call, "site"), *device = vp_query_text(call, "device");
    const char *link = vp_query_text(call, "link");
    const struct vp_place *place = site ? vp_find_site(call, site) : NULL;
    struct vp_value found = {0};
    if ((site && !place) || (device && !vp_find_device(call, device, &found)))
        return false;
    *filter = (struct vp_log_filter){place ? place->site : NULL, found.device,
                                     .link = link ? vp_find_link(call, link) : NULL};
    return (!link || filter->link) && vp_query_flag(call, "problems", &filter->problems);
}

/* With `after` it gives the entries that follow that one; without, the latest. */
static json_t *read_log(struct vp_call *call, const struct vp_log *log, const char *key)
{
    const struct vp_api *api = call->api;
    struct vp_log_filter filter;
    int64_t after = -1, limit = DEFAULT_LIMIT;
    if (!vp_query_filter(call, &filter) || !vp_query_whole(call, "after", 0, 1LL << 53, &after) ||
        !vp_query_whole(call, "limit", 1, VP_PAGE_MAX, &limit))
        return NULL;
    const uint64_t oldest = vp_log_oldest(api, log), latest = log->latest(api);
    uint64_t number = after < 0 ? latest + 1 : (uint64_t)after + 1;
    for (int64_t found = 0; after < 0 && number > oldest && found < limit;)
        found += log->passes(api, --number, &filter);
    json_t *entries = json_array();
    for (number = number < oldest ? oldest : number;
         number <= latest && json_array_size(entries) < (size_t)limit; number++)
        if (log->passes(api, number, &filter))
            json_array_append_new(entries, log->entry(api, number));
    return json_pack("{sIsIso}", "oldest", (json_int_t)oldest, "latest", (json_int_t)latest, key,
                     entries);
}

json_t *vp_get_writes(struct vp_call *call)
{
    return read_log(call, &vp_logs[VP_LOG_WRITE], "writes");
}

json_t *vp_get_fault_log(struct vp_call *call)
{
    return read_log(call, &vp_logs[VP_LOG_FAULT], "faults");
}

json_t *vp_get_traffic(struct vp_call *call)
{
    return read_log(call, &vp_logs[VP_LOG_TRAFFIC], "traffic");
}

json_t *vp_get_review(struct vp_call *call)
{
    const struct vp_log *log = &vp_logs[VP_LOG_FINDING];
    json_t *findings = json_array();
    for (uint64_t number = 1; number <= log->latest(call->api); number++)
        json_array_append_new(findings, log->entry(call->api, number));
    return json_pack("{sosI}", "findings", findings, "left_out",
                     (json_int_t)vp_review_left_out(call->api->engine->review));
}
