/* console.h: stdout, stderr and the named pipes of a plant that is served. A pipe that nobody
 * reads, or a terminal that is held, must not hold up the links, so each is an outlet. When too
 * much waits, the log loses lines; stdout loses nothing, and holds the plant's clock. */
#ifndef VP_CONSOLE_H
#define VP_CONSOLE_H
#include "sim/cli/outlet.h"
#include "sim/engine/pacer.h"

struct vp_console;

/* Call it first of all. If a standard descriptor is closed, a client's socket could take its number
 * and be sent the log. This fills the number with one that cannot be written. */
void vp_console_reserve_descriptors(void);

/* Replaces the streams stdout and stderr. Call it before Lua takes note of them. */
struct vp_console *vp_console_open(struct ev_loop *loop);

/* The caller closes the stream, before the console. If the pipe cannot be opened, writes fail. */
FILE *vp_console_open_pipe(struct vp_console *console, const char *path, enum vp_overflow overflow);

/* The pacer to hold, or NULL. */
void vp_console_govern(struct vp_console *console, struct vp_pacer *pacer);

/* The user has asked vplant to stop, so nothing will wait long. A signal handler may call it. */
void vp_console_hurry(struct vp_console *console);

/* Waits until the readers have taken everything, and puts the streams back. console may be NULL. */
void vp_console_close(struct vp_console *console);
#endif
