/* review.h: what masters did that would cause trouble on a real site. docs/testing.md explains each
 * kind. The engine keeps one review, from the start; review_rules.h feeds it. */
#ifndef VP_REVIEW_H
#define VP_REVIEW_H
#include "sim/engine/engine.h"

enum vp_finding_kind {
    VP_FINDING_EXCEPTION,
    VP_FINDING_NO_REPLY,
    VP_FINDING_NO_EFFECT,
    VP_FINDING_NOT_SIMULATED,
    VP_FINDING_PARTIAL_WRITE,
    VP_FINDING_PARTIAL_READ,
    VP_FINDING_READ_BACK,
    VP_FINDING_EEPROM_WRITE,
    VP_FINDING_EEPROM_WEAR,
    VP_FINDING_FAST_POLLING,
    VP_FINDING_WATCHDOG,
    VP_FINDING_KINDS,
};

/* Their published names, such as "eeprom_wear". Ends with NULL. */
extern const char *const vp_finding_kinds[];

enum { VP_FINDINGS_PER_KIND = 64, VP_FINDING_TEXT_MAX = 400 };

/* All occurrences of one kind, on one device and subject. */
struct vp_finding {
    enum vp_finding_kind kind;
    const struct vp_device *device; /* NULL for a unit id that no device has */
    char subject[64];               /* a register's name, or a request; may be empty */
    uint64_t count;
    int64_t first_ms, last_ms; /* elapsed on the plant's clock */

    char *wording;    /* of the first occurrence; see vp_finding_describe */
    uint64_t changes; /* the EEPROM kinds: how many of the writes changed the value */
    int64_t first_change_ms;
};

struct vp_review *vp_review_new(struct vp_engine *engine);
void vp_review_free(struct vp_review *review);

/* Findings are in the order in which they first occurred, and none is ever removed. */
size_t vp_review_count(const struct vp_review *review);
const struct vp_finding *vp_review_finding(const struct vp_review *review, size_t index);

/* How many occurrences were not kept, because their kind had VP_FINDINGS_PER_KIND findings. */
uint64_t vp_review_left_out(const struct vp_review *review);

/* One line in plain words, without the kind, the device and the count. */
void vp_finding_describe(const struct vp_review *review, const struct vp_finding *finding,
                         char text[static VP_FINDING_TEXT_MAX]);

/* From now on, an occurrence of that kind fails the engine. where says who asked, as FILE:LINE. */
void vp_review_make_fatal(struct vp_review *review, enum vp_finding_kind kind, const char *where);

/* Counts an occurrence. The text is formatted only for the first. */
void vp_review_note(struct vp_review *review, enum vp_finding_kind kind,
                    const struct vp_device *device, const char *subject, const char *format, ...)
    VP_PRINTF(5);

/* Counts a write to a setting in EEPROM. Its finding turns into EEPROM_WEAR if that is due. */
void vp_review_note_eeprom(struct vp_review *review, const struct vp_device *device,
                           const struct vp_row *row, bool changes);
#endif
