/* logs.h: the numbered logs, which the routes and the event stream both read. */
#ifndef VP_HTTP_LOGS_H
#define VP_HTTP_LOGS_H
#include "sim/http/routes.h"

enum vp_log_kind { VP_LOG_WRITE, VP_LOG_FAULT, VP_LOG_FINDING, VP_LOG_TRAFFIC, VP_LOG_KINDS };

/* NULL or false lets anything pass. The last two concern only traffic. */
struct vp_log_filter {
    const struct vp_site *site;
    const struct vp_device *device;
    const struct vp_link *link;
    bool problems;
};

/* Entries count from 1. Only those from oldest to latest may be asked for. */
struct vp_log {
    const char *name; /* of its event */
    uint64_t kept;    /* how many of the latest entries */
    uint64_t (*latest)(const struct vp_api *api);
    bool (*passes)(const struct vp_api *api, uint64_t number, const struct vp_log_filter *filter);
    json_t *(*entry)(const struct vp_api *api, uint64_t number);
};

extern const struct vp_log vp_logs[VP_LOG_KINDS];

uint64_t vp_log_oldest(const struct vp_api *api, const struct vp_log *log);

/* Reads it from the query. Refuses the call and returns false if that is bad. */
bool vp_query_filter(struct vp_call *call, struct vp_log_filter *filter);
#endif
