/* signal.h: a value that moves with time: a series played back, or a seeded load or weather.
 * It is made of straight pieces, so most steps need only the piece that it already holds. */
#ifndef VP_SIGNAL_H
#define VP_SIGNAL_H
#include "sim/base/maths.h"
#include "sim/series/series.h"

struct vp_playback {
    const struct vp_series *series; /* must outlive the signal */
    int64_t start_ms;               /* the plant's */
    bool interpolate, loop;
    bool dynamic; /* applies the yearly swing of BDEW's household profile */
};

enum vp_load_kind { VP_HOUSEHOLD, VP_OFFICE, VP_FACTORY };

struct vp_seeded_load {
    uint64_t stream;
    enum vp_load_kind kind;
    int phase; /* 0 to 2, or -1 for all together */
};

enum vp_element { VP_CLOUD, VP_TEMPERATURE, VP_WIND_SPEED };

struct vp_seeded_weather {
    uint64_t stream;
    enum vp_element element;
    float latitude_deg, longitude_deg, mean, seasonal_swing, daily_swing;
};

struct vp_signal {
    int64_t from_ms, until_ms; /* the present piece, without its end */
    double value, slope;       /* at from_ms, and per millisecond; both before scale */
    double scale, min, max;
    const struct vp_zone *zone; /* the site's */
    bool (*find_piece)(struct vp_signal *signal, int64_t at_ms);
    union {
        struct vp_playback playback;
        struct vp_seeded_load load;
        struct vp_seeded_weather weather;
    };
};

/* These make signals with a scale of 1 and no bounds. */
struct vp_signal vp_signal_play(struct vp_playback playback, const struct vp_zone *zone);
struct vp_signal vp_signal_load(struct vp_seeded_load load, const struct vp_zone *zone);
/* What is NaN of the mean and the swings becomes typical for the latitude. */
struct vp_signal vp_signal_weather(struct vp_seeded_weather weather);

/* The energy of a year at a scale of 1, in Wh if the values are watts; for a seeded load that of
 * all its phases, on average. */
double vp_playback_annual_wh(const struct vp_playback *playback);
double vp_seeded_load_annual_wh(enum vp_load_kind kind);

/* The series that it plays, or NULL. */
const struct vp_series *vp_signal_series(const struct vp_signal *signal);

static inline bool vp_signal_holds(const struct vp_signal *signal, int64_t at_ms)
{
    return at_ms >= signal->from_ms && at_ms < signal->until_ms;
}

/* Its value at a time that its present piece holds. */
static inline double vp_signal_on_piece(const struct vp_signal *signal, int64_t at_ms)
{
    const double value = signal->value + signal->slope * (double)(at_ms - signal->from_ms);
    return vp_clamp(signal->scale * value, signal->min, signal->max);
}

/* Each returns false for a time that its series does not cover. Times count from 1970 UTC. */
bool vp_signal_mean(struct vp_signal *signal, int64_t from_ms, int64_t to_ms, double *mean);

static inline bool vp_signal_at(struct vp_signal *signal, int64_t at_ms, double *value)
{
    if (!vp_signal_holds(signal, at_ms) && !signal->find_piece(signal, at_ms))
        return false;
    *value = vp_signal_on_piece(signal, at_ms);
    return true;
}

/* Says why one of those failed, and returns -ERANGE. */
int vp_signal_explain(const struct vp_signal *signal, int64_t at_ms, struct vp_error *err);

/* For the makers above. */
struct vp_signal vp_signal_new(bool (*find_piece)(struct vp_signal *, int64_t),
                               const struct vp_zone *zone);
#endif
