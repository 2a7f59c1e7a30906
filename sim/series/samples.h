/* samples.h: makes a series of the rows that a reader collected: in order, without holes, and in
 * watts. Each function that can fail returns 0, or -EINVAL with err set. */
#ifndef VP_SAMPLES_H
#define VP_SAMPLES_H
#include "sim/series/series.h"

void vp_samples_add(struct vp_series *series, struct vp_sample sample);

/* Puts the rows in order of time, and finds their interval and range. Events are rows that each
 * report a change: they have no regular interval, and of two at one time the later counts. */
int vp_samples_arrange(struct vp_series *series, const struct vp_reading *reading, bool events,
                       struct vp_error *err);

/* Fills the holes, converts the unit, and finds the extremes and the means. */
int vp_samples_complete(struct vp_series *series, const struct vp_reading *reading,
                        struct vp_error *err);

#define VP_GAPS_ADVICE "set gaps=hold, gaps=interpolate or gaps=zero"
#endif
