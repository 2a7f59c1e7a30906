/* api.h: the routes under /api/v1, as JSON in and JSON out. Knows no sockets. */
#ifndef VP_HTTP_API_H
#define VP_HTTP_API_H
#include "sim/engine/pacer.h"

#include <jansson.h>

struct vp_api_request {
    const char *method, *url, *body;
    size_t body_size;
};

struct vp_api_reply {
    unsigned status;
    json_t *body;      /* the caller releases it. NULL: reply with vp_api_arrival, at wait_ms */
    const char *allow; /* the methods that the route has, if the one used is not among them */
    int64_t wait_ms;
};

struct vp_api_reply vp_api_handle(struct vp_pacer *pacer, const struct vp_api_request *request);

/* The reply to an advance, once the plant is at wait_ms or has stopped. */
struct vp_api_reply vp_api_arrival(const struct vp_engine *engine, int64_t wait_ms);

struct vp_api_reply vp_api_error(unsigned status, const char *format, ...) VP_PRINTF(2);
#endif
