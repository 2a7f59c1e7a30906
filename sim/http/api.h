/* api.h: the routes, as JSON in and JSON out. Knows no sockets. docs/openapi.json describes them.
 */
#ifndef VP_HTTP_API_H
#define VP_HTTP_API_H
#include "sim/engine/pacer.h"
#include "sim/script/script.h"

#include <jansson.h>
#include <stdio.h>

enum { VP_ROUTE_NAMES = 2, VP_STREAMS_MAX = 32 };
enum { VP_JSON_FLAGS = JSON_REAL_PRECISION(15) };

/* What the routes work on. */
struct vp_api {
    struct vp_engine *engine;
    struct vp_pacer *pacer;
    struct vp_script *script;
    struct vp_journal *journal;
    struct vp_trends *trends;
    char run[32]; /* differs from one start of vplant to the next */
    unsigned stream_count;
    bool closing;
};

enum vp_feed_state { VP_FEED_MORE, VP_FEED_WAIT, VP_FEED_END };

/* A reply that is made piece by piece, as fast as the client takes it. */
struct vp_reply_feed {
    const char *content_type;
    /* Writes the next piece. After VP_FEED_WAIT it is called again within about 50 ms. */
    enum vp_feed_state (*fill)(struct vp_reply_feed *feed, FILE *out);
    void (*close)(struct vp_reply_feed *feed);
};

/* One request, and its reply: a body, a feed, or neither if it waits for the plant. */
struct vp_call {
    struct vp_api *api;
    const char *method, *url, *content;
    size_t content_size;
    json_t *query;               /* texts by name; borrowed */
    char *names[VP_ROUTE_NAMES]; /* what stands in the URL for each {name} of the route */

    unsigned status;
    json_t *body;               /* the caller releases it */
    struct vp_reply_feed *feed; /* the caller closes it */
    int64_t wait_ms;
    char allow[32]; /* the methods that the route has, if the one used is not among them */
};

/* The pacer must be started before the first call. */
struct vp_api *vp_api_new(struct vp_pacer *pacer, struct vp_engine *engine,
                          struct vp_script *script);
void vp_api_free(struct vp_api *api);

void vp_api_handle(struct vp_call *call);

/* Makes the reply to an advance, once the plant is at wait_ms or has stopped. */
void vp_api_arrive(struct vp_call *call);

/* Makes the reply an error. Returns NULL, for a route to pass on. */
void *vp_refuse(struct vp_call *call, unsigned status, const char *format, ...) VP_PRINTF(3);
#endif
