#include "sim/link/notes.h"

#include "sim/base/hash.h"
#include "sim/base/log.h"
#include "sim/base/memory.h"
#include "sim/base/times.h"
#include "sim/link/transport.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

static void start_minute_if_due(struct vp_link *link)
{
    const double now_s = vp_monotonic_s();
    if (now_s < link->notes->minute_ends_s)
        return;
    if (link->notes->left_out)
        vp_log("%s: %" PRIu64 " repeated or excess messages were left out", link->config.name,
               link->notes->left_out);
    *link->notes = (struct vp_notes){.minute_ends_s = now_s + 60};
}

/* Returns whether the message may be logged, and remembers it if so. */
static bool admit(struct vp_notes *notes, const char *message)
{
    if (notes->logged_count == VP_NOTES_PER_MINUTE)
        return false;
    const uint32_t hash = (uint32_t)vp_hash_text(message);
    for (uint32_t i = 0; i < notes->logged_count; i++)
        if (notes->logged[i] == hash)
            return false;
    notes->logged[notes->logged_count++] = hash;
    return true;
}

void vp_link_note(struct vp_link *link, const char *format, ...)
{
    char message[512];
    va_list args;
    va_start(args, format);
    vsnprintf(message, sizeof message, format, args);
    va_end(args);

    if (!link->notes)
        link->notes = vp_alloc(1, sizeof *link->notes);
    start_minute_if_due(link);
    if (!admit(link->notes, message)) {
        link->notes->left_out++;
        return;
    }
    vp_log("%s: %s", link->config.name, message);
    if (link->notes->logged_count == VP_NOTES_PER_MINUTE)
        vp_log("%s: too many messages; the rest of this minute's are left out", link->config.name);
}
