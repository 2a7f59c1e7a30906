#include "sim/series/signal.h"

#include "sim/base/maths.h"

struct vp_signal vp_signal_new(bool (*find_piece)(struct vp_signal *, int64_t),
                               const struct vp_zone *zone)
{
    return (struct vp_signal){
        .scale = 1, .min = -INFINITY, .max = INFINITY, .zone = zone, .find_piece = find_piece};
}

bool vp_signal_mean(struct vp_signal *signal, int64_t from_ms, int64_t to_ms, double *mean)
{
    *mean = 0;
    for (int64_t at_ms = from_ms; at_ms < to_ms;) {
        double first;
        if (!vp_signal_at(signal, at_ms, &first))
            return false;
        const int64_t end_ms = signal->until_ms < to_ms ? signal->until_ms : to_ms;
        const double since_ms = (double)(at_ms + end_ms - 2 * signal->from_ms) / 2;
        const double middle = signal->scale * (signal->value + signal->slope * since_ms);
        const double share = (double)(end_ms - at_ms) / (double)(to_ms - from_ms);
        *mean += share * vp_clamp(middle, signal->min, signal->max);
        at_ms = end_ms;
    }
    *mean = vp_clamp(*mean, signal->min, signal->max);
    return true;
}
