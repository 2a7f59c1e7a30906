/* trends.h: the history of values against simulated time, in bounded memory.
 *
 * All series are sampled at the same moments, in rings from fine and recent to coarse and long.
 * The plant's quantities are recorded from the start, the most telling first, as far as there is
 * room. Any other value is recorded from when it is first asked for. */
#ifndef VP_HTTP_TRENDS_H
#define VP_HTTP_TRENDS_H
#include "sim/engine/pacer.h"
#include "sim/engine/value.h"

enum { VP_TREND_POINTS = 300 + 480 + 720 + 720 };

struct vp_moment {
    int64_t elapsed_ms;
    unsigned slot;
};

/* The pacer must be started before the first step. */
struct vp_trends *vp_trends_new(struct vp_engine *engine, const struct vp_pacer *pacer);
void vp_trends_free(struct vp_trends *trends);

/* Lists the moments that are kept, oldest first, and returns how many there are. */
size_t vp_trends_moments(const struct vp_trends *trends,
                         struct vp_moment moments[static VP_TREND_POINTS]);

/* The series of a value that is not a text. It is valid until the next call, which may give its
 * place to another if it was not recorded from the start. */
const struct vp_trend *vp_trends_find(struct vp_trends *trends, const struct vp_value *value);

/* NAN if it was not recorded then. A label is its number, and a boolean 0 or 1. */
float vp_trend_at(const struct vp_trend *trend, struct vp_moment moment);

/* Its value now, in the same form. */
float vp_trend_now(const struct vp_trend *trend);
#endif
