/* wire.h: a half-duplex serial line, on which bytes take time. Knows no frames.
 *
 * A PTY passes bytes at once. Input is therefore read early and dated with the time at which it
 * would have arrived, and output is written as it falls due. A real port takes the time itself,
 * and is opened anew if it goes away. Times are CLOCK_MONOTONIC in
 * nanoseconds, and deadlines are absolute, so lateness does not add up. */
#ifndef VP_WIRE_H
#define VP_WIRE_H
#include "pty/pty.h"
#include "pty/uart.h"

/* When this much input waits, the client is held back. */
enum { VP_WIRE_INPUT_MAX = 1024 };

/* Called on any news while nothing is being sent, to consume input and perhaps send. Returns when
 * to be called again at the latest, or 0 to wait for news. */
typedef int64_t vp_wire_server(void *context, int64_t now_ns);

struct vp_wire_config {
    struct vp_format format;
    struct vp_uart_config uart; /* without a path, the line is a new PTY */
    unsigned mode;              /* permissions of the PTY; 0 keeps the system's */
    bool paced;                 /* false: on a PTY, a character takes no time */
    vp_wire_server *serve;
    void *context;
};

struct vp_wire_input {
    uint8_t bytes[VP_WIRE_INPUT_MAX];
    size_t size;
    size_t orphaned; /* so many of the first bytes are from clients that have gone */
    size_t spaced;   /* so many of the first bytes had passed the line when more came */
    bool hangup;     /* the last client has gone since the server cleared this */
    bool impatient;  /* likewise, one has sent or gone before the output's end */
    struct vp_port_settings client; /* as they were when the last bytes came */
    int64_t character_ns;
    int64_t end_ns;     /* when the last byte has passed the line */
    int64_t settled_ns; /* until then, orphaned may still shrink */
};

struct vp_wire_output {
    const uint8_t *bytes;
    size_t size; /* 0 unless sending */
    size_t sent;
    int64_t character_ns;
    int64_t start_ns;
    int64_t end_ns;
};

/* The server may read pty.node, input and output. */
struct vp_wire {
    struct vp_wire_config config;
    struct ev_loop *loop;
    struct vp_pty pty;
    struct vp_uart uart;
    int64_t retry_ns; /* when to look for a real port that has gone; otherwise 0 */
    ev_io readable;
    ev_io alarm; /* a timerfd: libev's timers wait in whole milliseconds */
    struct vp_wire_input input;
    struct vp_wire_output output;
};

/* Returns 0, or a negative errno with err set and nothing left behind. */
int vp_wire_open(struct vp_wire *wire, struct ev_loop *loop, const struct vp_wire_config *config,
                 struct vp_error *err);

void vp_wire_close(struct vp_wire *wire);

/* Whether a client has the PTY open. A real port does not tell. */
bool vp_wire_has_client(const struct vp_wire *wire);

/* The line time of a character of input. */
int64_t vp_wire_character_ns(const struct vp_wire *wire);

/* When the first count bytes of input have arrived. */
int64_t vp_wire_arrival_ns(const struct vp_wire *wire, size_t count);

/* Whether more input runs on from the first count bytes, with the line never seen idle. Only a
 * paced PTY can tell. */
bool vp_wire_runs_on(const struct vp_wire *wire, size_t count);

/* Removes the first count bytes of input. */
void vp_wire_consume(struct vp_wire *wire, size_t count);

/* Starts to send delay_ns after after_ns, or after the previous output if that ended later. The
 * bytes are borrowed until the server is next called. They are dropped if the client leaves, or
 * has so much unread that the PTY is full. */
void vp_wire_send(struct vp_wire *wire, const uint8_t *bytes, size_t size, struct vp_format format,
                  int64_t after_ns, int64_t delay_ns);
#endif
