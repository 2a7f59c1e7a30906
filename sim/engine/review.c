#include "sim/engine/review.h"

#include "sim/base/hash.h"
#include "sim/base/memory.h"
#include "sim/base/text.h"
#include "sim/base/times.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *const vp_finding_kinds[] = {
    [VP_FINDING_EXCEPTION] = "exception",         [VP_FINDING_NO_REPLY] = "no_reply",
    [VP_FINDING_NO_EFFECT] = "no_effect",         [VP_FINDING_NOT_SIMULATED] = "not_simulated",
    [VP_FINDING_PARTIAL_WRITE] = "partial_write", [VP_FINDING_PARTIAL_READ] = "partial_read",
    [VP_FINDING_READ_BACK] = "read_back",         [VP_FINDING_EEPROM_WRITE] = "eeprom_write",
    [VP_FINDING_EEPROM_WEAR] = "eeprom_wear",     [VP_FINDING_FAST_POLLING] = "fast_polling",
    [VP_FINDING_WATCHDOG] = "watchdog",           [VP_FINDING_KINDS] = NULL};

enum { MOST_FINDINGS = VP_FINDING_KINDS * VP_FINDINGS_PER_KIND, SLOTS = 2 * MOST_FINDINGS };

/* Fewer changes than this may be commissioning, and say little about a rate. */
enum { CHANGES_FOR_WEAR = 10 };
static const double YEAR_S = 365.25 * VP_DAY_S, SERVICE_LIFE_YEARS = 10;

struct vp_review {
    struct vp_engine *engine;
    struct vp_finding *findings;
    size_t count, of_kind[VP_FINDING_KINDS];
    uint16_t slots[SLOTS]; /* an open hash table of indexes plus 1 */
    uint64_t left_out;
    char *fatal[VP_FINDING_KINDS];
    struct vp_finding spare; /* stands in for one that there is no room for */
};

struct vp_review *vp_review_new(struct vp_engine *engine)
{
    struct vp_review *review = vp_alloc(1, sizeof *review);
    review->engine = engine;
    return review;
}

void vp_review_free(struct vp_review *review)
{
    for (size_t i = 0; i < review->count; i++)
        free(review->findings[i].wording);
    for (size_t i = 0; i < VP_FINDING_KINDS; i++)
        free(review->fatal[i]);
    free(review->spare.wording);
    free(review->findings);
    free(review);
}

size_t vp_review_count(const struct vp_review *review)
{
    return review->count;
}

const struct vp_finding *vp_review_finding(const struct vp_review *review, size_t index)
{
    return &review->findings[index];
}

uint64_t vp_review_left_out(const struct vp_review *review)
{
    return review->left_out;
}

void vp_review_make_fatal(struct vp_review *review, enum vp_finding_kind kind, const char *where)
{
    free(review->fatal[kind]);
    review->fatal[kind] = vp_strdup(where);
}

/* The mean time between changes, from the first until now. */
static double change_interval_s(const struct vp_review *review, const struct vp_finding *finding)
{
    const double span_ms = (double)(review->engine->elapsed_ms - finding->first_change_ms);
    return fmax(span_ms, (double)review->engine->step_ms) / 1000 / (double)(finding->changes - 1);
}

static double life_s(const struct vp_review *review, const struct vp_finding *finding)
{
    return change_interval_s(review, finding) * finding->device->map->eeprom_endurance;
}

static void add_span(struct vp_text *text, double seconds)
{
    if (seconds >= 2 * YEAR_S)
        vp_text_add(text, "%.0f years", seconds / YEAR_S);
    else if (seconds >= 2 * VP_DAY_S)
        vp_text_add(text, "%.0f days", seconds / VP_DAY_S);
    else if (seconds >= 600)
        vp_text_add(text, "%.3g h", seconds / 3600);
    else
        vp_text_add(text, "%.3g s", seconds);
}

static void add_wear(const struct vp_review *review, const struct vp_finding *finding,
                     struct vp_text *text)
{
    vp_text_add(text,
                ", which lasts about %u changes; %" PRIu64 " of %" PRIu64 " writes changed it",
                finding->device->map->eeprom_endurance, finding->changes, finding->count);
    if (finding->changes < 2)
        return;
    vp_text_add(text, ". At one change in ");
    add_span(text, change_interval_s(review, finding));
    vp_text_add(text, " it wears out in ");
    add_span(text, life_s(review, finding));
}

static enum vp_finding_kind family_of(enum vp_finding_kind kind)
{
    return kind == VP_FINDING_EEPROM_WEAR ? VP_FINDING_EEPROM_WRITE : kind;
}

void vp_finding_describe(const struct vp_review *review, const struct vp_finding *finding,
                         char text[static VP_FINDING_TEXT_MAX])
{
    struct vp_text line = vp_text_start(text, VP_FINDING_TEXT_MAX);
    vp_text_add(&line, "%s", finding->wording);
    if (family_of(finding->kind) == VP_FINDING_EEPROM_WRITE)
        add_wear(review, finding, &line);
}

static uint16_t *slot_of(struct vp_review *review, enum vp_finding_kind kind,
                         const struct vp_device *device, const char *subject)
{
    size_t at = (vp_hash_text(subject) + (uintptr_t)device / 16 * 31 + kind) % SLOTS;
    for (; review->slots[at]; at = (at + 1) % SLOTS) {
        const struct vp_finding *it = &review->findings[review->slots[at] - 1];
        if (it->device == device && family_of(it->kind) == kind &&
            strncmp(it->subject, subject, sizeof it->subject - 1) == 0)
            break;
    }
    return &review->slots[at];
}

/* Returns the finding, which lacks its wording if it is new; or NULL if nobody would see it. */
static struct vp_finding *count_occurrence(struct vp_review *review, enum vp_finding_kind kind,
                                           const struct vp_device *device, const char *subject)
{
    uint16_t *slot = slot_of(review, kind, device, subject);
    struct vp_finding *finding = &review->spare;
    if (*slot) {
        finding = &review->findings[*slot - 1];
    } else {
        if (review->of_kind[kind] < VP_FINDINGS_PER_KIND) {
            review->of_kind[kind]++;
            finding = VP_APPEND(review->findings, review->count);
            *slot = (uint16_t)review->count;
        } else if (review->left_out++, !review->fatal[kind]) {
            return NULL;
        }
        free(finding->wording);
        *finding = (struct vp_finding){kind, device, .first_ms = review->engine->elapsed_ms};
        snprintf(finding->subject, sizeof finding->subject, "%s", subject);
    }
    finding->count++;
    finding->last_ms = review->engine->elapsed_ms;
    return finding;
}

static void fail_if_fatal(struct vp_review *review, const struct vp_finding *finding,
                          enum vp_finding_kind kind)
{
    struct vp_engine *engine = review->engine;
    if (!review->fatal[kind] || engine->stopped)
        return;
    char text[VP_FINDING_TEXT_MAX], time[VP_INSTANT_TEXT_MAX];
    struct vp_error failure;
    vp_finding_describe(review, finding, text);
    vp_engine_format_time(engine, engine->elapsed_ms, time);
    vp_error_set(&failure, 0, "%s: %s is fatal, at %s: %s%s%s", review->fatal[kind],
                 vp_finding_kinds[kind], time, finding->device ? finding->device->path : "",
                 finding->device ? ": " : "", text);
    vp_engine_fail(engine, failure.text);
}

void vp_review_note(struct vp_review *review, enum vp_finding_kind kind,
                    const struct vp_device *device, const char *subject, const char *format, ...)
{
    struct vp_finding *finding = count_occurrence(review, kind, device, subject);
    if (!finding)
        return;
    if (!finding->wording) {
        char text[VP_FINDING_TEXT_MAX];
        va_list args;
        va_start(args, format);
        vsnprintf(text, sizeof text, format, args);
        va_end(args);
        finding->wording = vp_strdup(text);
    }
    fail_if_fatal(review, finding, kind);
}

void vp_review_note_eeprom(struct vp_review *review, const struct vp_device *device,
                           const struct vp_row *row, bool changes)
{
    struct vp_finding *finding =
        count_occurrence(review, VP_FINDING_EEPROM_WRITE, device, row->name);
    if (!finding)
        return;
    if (!finding->wording) {
        char text[VP_FINDING_TEXT_MAX];
        snprintf(text, sizeof text, "%s (0x%04X) is kept in EEPROM", row->name, row->address);
        finding->wording = vp_strdup(text);
    }
    if (changes && finding->changes++ == 0)
        finding->first_change_ms = finding->last_ms;
    if (changes && finding->changes >= CHANGES_FOR_WEAR &&
        life_s(review, finding) < SERVICE_LIFE_YEARS * YEAR_S) {
        finding->kind = VP_FINDING_EEPROM_WEAR;
        fail_if_fatal(review, finding, VP_FINDING_EEPROM_WEAR);
    }
    fail_if_fatal(review, finding, VP_FINDING_EEPROM_WRITE);
}
