#include "sim/plant/demand.h"

#include "sim/base/inlining.h"
#include "sim/base/maths.h"
#include "sim/base/memory.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_MINUTES = 60 };
static const double MINUTE_ENDS_S = 60 - 1e-6; /* short steps add up with some rounding */

/* Empties the window. */
static void start_period(struct vp_demand *demand, double period_min)
{
    free(demand->minutes);
    demand->minutes = vp_alloc((size_t)vp_max(period_min, 1), sizeof *demand->minutes);
    demand->period_min = period_min;
    memset(demand->minute_sum, 0, sizeof demand->minute_sum);
    memset(demand->mean, 0, sizeof demand->mean);
    demand->minute_s = demand->elapsed_min = 0;
}

void vp_demand_init(struct vp_demand *demand)
{
    *demand = (struct vp_demand){0};
    start_period(demand, 15);
}

void vp_demand_release(struct vp_demand *demand)
{
    free(demand->minutes);
}

static void show(struct vp_demand *demand, int channel, double mean)
{
    demand->mean[channel] = mean;
    demand->peak[channel] = vp_max(demand->peak[channel], mean);
}

/* Minutes before the start count as 0, so demand builds up over the first period. */
static void close_minute(struct vp_demand *demand)
{
    const unsigned period = (unsigned)demand->period_min;
    demand->newest = (demand->newest + 1) % period;
    for (int channel = 0; channel < VP_DEMAND_NET; channel++) {
        demand->minutes[demand->newest][channel] = (float)(demand->minute_sum[channel] / 60);
        demand->minute_sum[channel] = 0;
    }
    double sums[VP_DEMAND_CHANNELS] = {0};
    for (unsigned minute = 0; minute < period; minute++) {
#pragma GCC unroll 4
        for (int channel = 0; channel < VP_DEMAND_NET; channel++)
            sums[channel] += demand->minutes[minute][channel];
    }
    sums[VP_DEMAND_NET] = sums[VP_DEMAND_IMPORT] - sums[VP_DEMAND_EXPORT];
    for (int channel = 0; channel < VP_DEMAND_CHANNELS; channel++)
        show(demand, channel, sums[channel] / period);
    demand->minute_s = 0;
    demand->elapsed_min = vp_min(demand->elapsed_min + 1, period);
}

static inline void gather(struct vp_demand *restrict demand, const double *restrict values,
                          double dt_s)
{
#pragma GCC unroll 4
    for (int channel = 0; channel < VP_DEMAND_NET; channel++)
        demand->minute_sum[channel] += values[channel] * dt_s;
    demand->minute_s += dt_s;
}

VP_RARE static void add_across_minutes(struct vp_demand *demand, const double *values, double dt_s)
{
    while (dt_s > 0) {
        const double part_s = vp_min(dt_s, 60 - demand->minute_s);
        gather(demand, values, part_s);
        dt_s -= part_s;
        if (demand->minute_s > MINUTE_ENDS_S)
            close_minute(demand);
    }
}

void vp_demand_add(struct vp_demand *demand, const double values[static VP_DEMAND_CHANNELS],
                   double dt_s)
{
    if (demand->period_min < 1)
        for (int channel = 0; channel < VP_DEMAND_CHANNELS; channel++)
            show(demand, channel, values[channel]);
    else if (demand->minute_s + dt_s > MINUTE_ENDS_S)
        add_across_minutes(demand, values, dt_s);
    else
        gather(demand, values, dt_s);
}

static void restart(void *part, int index, double value)
{
    (void)index;
    (void)value;
    start_period(part, ((struct vp_demand *)part)->period_min);
}

/* The minutes of one period say nothing of another's, and a period of 0 keeps none. */
static void set_period(void *part, int index, double period_min)
{
    (void)index;
    if (period_min != ((struct vp_demand *)part)->period_min)
        start_period(part, period_min);
}

#define FIELD(member) .offset = offsetof(struct vp_demand, member)

/* clang-format off */
#define MEAN_AND_PEAK(name, help, channel)                                                         \
    {name, help, FIELD(mean[channel])},                                                            \
    {"max_" name, "Its maximum", FIELD(peak[channel]), VP_CONTROL(0, 1e15), .kept = true}
/* clang-format on */

static const struct vp_quantity phase_quantities[] = {
    MEAN_AND_PEAK("current_a", "Mean current", VP_DEMAND_CURRENT),
    {0},
};

static const struct vp_part_type phase_type = {"demand phase", "One phase's demand.",
                                               .quantities = phase_quantities};

static const struct vp_quantity quantities[] = {
    {"period_min", "The window; 0 follows the present value. A change restarts it",
     FIELD(period_min), VP_CONTROL(0, MOST_MINUTES), VP_INTEGER, .set = set_period},
    {"elapsed_min", "Of the first period. Setting 0 restarts the window", FIELD(elapsed_min),
     VP_CONTROL(0, 0), .set = restart},
    MEAN_AND_PEAK("power_w", "Import less export", VP_DEMAND_NET),
    MEAN_AND_PEAK("import_w", "Import alone", VP_DEMAND_IMPORT),
    MEAN_AND_PEAK("export_w", "Export alone", VP_DEMAND_EXPORT),
    MEAN_AND_PEAK("apparent_va", "Apparent power", VP_DEMAND_APPARENT),
    MEAN_AND_PEAK("reactive_var", "Reactive power", VP_DEMAND_REACTIVE),
    MEAN_AND_PEAK("neutral_current_a", "Neutral current", VP_DEMAND_NEUTRAL),
    {0},
};

static const struct vp_child children[] = {{"l", &phase_type, .count = VP_PHASES}, {0}};

const struct vp_part_type vp_demand_type = {"demand", "Means over a sliding window.",
                                            .quantities = quantities, .children = children};
