/* notes.h: a link's log, limited so that a polling loop or a scan cannot flood it.
 *
 * In each minute a message appears once, and at most VP_NOTES_PER_MINUTE different ones appear. */
#ifndef VP_NOTES_H
#define VP_NOTES_H
#include "sim/base/error.h"

#include <stdint.h>

enum { VP_NOTES_PER_MINUTE = 60 };

struct vp_link;

struct vp_notes {
    double minute_ends_s;
    uint64_t left_out;
    uint32_t logged[VP_NOTES_PER_MINUTE]; /* hashes of this minute's messages */
    uint32_t logged_count;
};

/* Logs "LINK: MESSAGE", within the limits. */
void vp_link_note(struct vp_link *link, const char *format, ...) VP_PRINTF(2);
#endif
