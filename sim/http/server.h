/* server.h: the control API, on loopback. docs/http.md lists its routes. */
#ifndef VP_HTTP_SERVER_H
#define VP_HTTP_SERVER_H
#include "sim/engine/pacer.h"

struct vp_http;

/* Port 0 picks a free one. The pacer must be started before the loop runs. Returns NULL with err
 * set if it cannot listen. */
struct vp_http *vp_http_open(struct ev_loop *loop, struct vp_pacer *pacer, uint16_t port,
                             struct vp_error *err);

uint16_t vp_http_port(const struct vp_http *http);

/* Answers the requests that still wait for the plant, and closes. http may be NULL. */
void vp_http_close(struct vp_http *http);
#endif
