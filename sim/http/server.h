/* server.h: the control API's listener. docs/http.md describes it. */
#ifndef VP_HTTP_SERVER_H
#define VP_HTTP_SERVER_H
#include "sim/http/access.h"
#include "sim/http/api.h"

struct vp_http;

/* It takes over the api, and borrows the access. Port 0 picks a free one. Returns NULL with err set
 * if it cannot listen, or libmicrohttpd is missing. */
struct vp_http *vp_http_open(struct ev_loop *loop, struct vp_api *api,
                             const struct vp_access *access, uint16_t port, struct vp_error *err);

uint16_t vp_http_port(const struct vp_http *http);

/* Where a client on this machine reaches it, such as "http://127.0.0.1:8502". */
const char *vp_http_url(const struct vp_http *http);

/* Answers the requests that still wait for the plant, ends the streams, and closes. http may be
 * NULL. */
void vp_http_close(struct vp_http *http);
#endif
