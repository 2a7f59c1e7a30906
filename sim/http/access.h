/* access.h: where the API listens, and whom it answers. */
#ifndef VP_HTTP_ACCESS_H
#define VP_HTTP_ACCESS_H
#include "sim/base/error.h"

#include <stdbool.h>

enum { VP_TOKEN_MIN = 16, VP_TOKEN_MAX = 256 };

struct vp_access {
    const char *host;
    char token[VP_TOKEN_MAX + 1]; /* empty: none is asked for */
};

/* host is a numeric address or "localhost"; NULL is 127.0.0.1. The token comes from the file, or if
 * that is NULL from VPLANT_HTTP_TOKEN. Returns 0; or -EINVAL with err set, which never shows the
 * token, if one of them is bad or if a host that is not loopback has no token. */
int vp_access_init(struct vp_access *access, const char *host, const char *token_file,
                   struct vp_error *err);

/* Each takes headers, which may be NULL. */
bool vp_access_allows_origin(const struct vp_access *access, const char *host, const char *origin);
bool vp_access_allows_token(const struct vp_access *access, const char *authorization);
#endif
