/* mhd.h: the functions of libmicrohttpd. It is loaded only for --http, because it brings GnuTLS and
 * nine more libraries, which would be a sixth of every start. */
#ifndef VP_HTTP_MHD_H
#define VP_HTTP_MHD_H
#include "sim/base/error.h"

#include <microhttpd.h>

#define VP_MHD_FUNCTIONS(WITH)                                                                     \
    WITH(add_response_header)                                                                      \
    WITH(create_response_from_buffer)                                                              \
    WITH(create_response_from_callback)                                                            \
    WITH(destroy_response)                                                                         \
    WITH(get_connection_values)                                                                    \
    WITH(get_daemon_info)                                                                          \
    WITH(get_timeout)                                                                              \
    WITH(lookup_connection_value)                                                                  \
    WITH(queue_response)                                                                           \
    WITH(resume_connection)                                                                        \
    WITH(run)                                                                                      \
    WITH(start_daemon)                                                                             \
    WITH(stop_daemon)                                                                              \
    WITH(suspend_connection)

struct vp_mhd {
#define VP_MHD_MEMBER(name) __typeof__(MHD_##name) *(name);
    VP_MHD_FUNCTIONS(VP_MHD_MEMBER)
};

/* The library stays until the process ends. Returns 0, or -ENOENT with err set. */
int vp_mhd_load(struct vp_mhd *mhd, struct vp_error *err);
#endif
