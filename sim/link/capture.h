/* capture.h: writes the traffic of links to a pcapng file, with an interface for each link.
 *
 * Wireshark must decode it with no settings. It has no dissector for ASCII, and the one for RTU
 * needs a setting to tell a request of function 06 from its reply. So every link appears at port
 * 502, and an RTU or ASCII frame as Modbus UDP with its real bytes in the packet's comment. */
#ifndef VP_CAPTURE_H
#define VP_CAPTURE_H
#include "sim/link/link.h"

#include <stdio.h>

#define VP_CAPTURE_START "\n\r\r\n" /* of every such file */

struct vp_capture;

/* Takes over the file, which path names in messages, and starts to observe the links. */
struct vp_capture *vp_capture_start(FILE *file, const char *path, struct vp_link *const *links,
                                    size_t count, struct ev_loop *loop);

/* capture may be NULL. Returns 0, or a negative errno with err set if a write has failed, other
 * than because its reader has gone. */
int vp_capture_close(struct vp_capture *capture, struct vp_error *err);
#endif
