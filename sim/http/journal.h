/* journal.h: what the API remembers of the links' traffic and the devices' faults, in fixed rings.
 * It only copies. Nothing is put into words until a client asks, so no client slows Modbus. */
#ifndef VP_HTTP_JOURNAL_H
#define VP_HTTP_JOURNAL_H
#include "sim/engine/engine.h"
#include "sim/http/polls.h"
#include "sim/link/traffic.h"

enum { VP_JOURNAL_SIZE = 1000 };

enum vp_link_count {
    VP_COUNT_REQUESTS,
    VP_COUNT_EXCEPTIONS,
    VP_COUNT_UNANSWERED,
    VP_COUNT_FAULTED,
    VP_COUNT_GARBAGE,
    VP_COUNT_CONNECTIONS,
    VP_LINK_COUNTS,
};

extern const struct vp_link_count_kind {
    const char *name, *help;
} vp_link_count_kinds[VP_LINK_COUNTS];

struct vp_fault_change {
    int64_t elapsed_ms;
    const struct vp_device *device;
    const char *name;
    bool active;
};

struct vp_journal *vp_journal_new(struct vp_engine *engine);
void vp_journal_free(struct vp_journal *journal);

/* Entries count from 1. Each of these gives the number of the latest, or 0. */
uint64_t vp_journal_latest_traffic(const struct vp_journal *journal);
uint64_t vp_journal_latest_fault(const struct vp_journal *journal);

/* number must be one of the latest VP_JOURNAL_SIZE. */
const struct vp_traffic *vp_journal_traffic(const struct vp_journal *journal, uint64_t number);
const struct vp_fault_change *vp_journal_fault(const struct vp_journal *journal, uint64_t number);

/* link is an index into the engine's. */
uint64_t vp_journal_count(const struct vp_journal *journal, size_t link, enum vp_link_count kind);

const struct vp_polls *vp_journal_polls(const struct vp_journal *journal,
                                        const struct vp_device *device);
#endif
