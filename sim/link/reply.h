/* reply.h: all that a request makes a link send, and when. */
#ifndef VP_REPLY_H
#define VP_REPLY_H
#include "pty/format.h"
#include "sim/link/fault.h"

/* At most an echo, a late reply, and the reply in two parts. */
enum { VP_PIECES_MAX = 4, VP_REPLY_MAX = 3 * (VP_FRAME_MAX + VP_NOISE_MAX) };

struct vp_piece {
    size_t size;   /* never 0 */
    double wait_s; /* wall time from the end of the request, or of the piece before */
    bool is_echo;  /* it passed the line with the request, and takes no time of its own */
};

struct vp_reply {
    struct vp_piece pieces[VP_PIECES_MAX];
    size_t piece_count;
    bool closes;             /* the connection is closed after the pieces */
    struct vp_format format; /* on a serial line */
    double busy_s;           /* how long a gateway's line stays busy after the request */
    size_t size;
    uint8_t bytes[VP_REPLY_MAX]; /* of one piece after another */
};

static inline uint8_t *vp_reply_end(struct vp_reply *reply)
{
    return reply->bytes + reply->size;
}

/* Makes a piece of the bytes that were written at the reply's end. */
static inline void vp_reply_add(struct vp_reply *reply, struct vp_piece piece)
{
    reply->pieces[reply->piece_count++] = piece;
    reply->size += piece.size;
}
#endif
