/* Weather made of daily and yearly waves with seeded noise on top; declared in signal.h. */
#include "sim/base/maths.h"
#include "sim/base/random.h"
#include "sim/base/times.h"
#include "sim/series/signal.h"

enum { MINUTE_MS = 60000 };

/* Passes through an independent normal value once every period. Layers do not disturb each other.
 */
static double noise(const struct vp_seeded_weather *weather, int layer, double days, double period)
{
    const uint64_t stream = weather->stream + 4 * weather->element + layer;
    const double knot = floor(days / period), angle = (days / period - knot) * M_PI / 2;
    return vp_random_normal(stream, (uint64_t)knot) * cos(angle) +
           vp_random_normal(stream, (uint64_t)knot + 1) * sin(angle);
}

/* Cover is mostly either small or complete, so the noise goes through an S-curve. */
static double cloud_pct(const struct vp_seeded_weather *weather, double days, double summer)
{
    const double mean = weather->mean / 100;
    if (mean <= 0 || mean >= 1)
        return weather->mean;
    const double fronts = 2.4 * noise(weather, 0, days, 1.5),
                 banks = 1.2 * noise(weather, 1, days, 0.125);
    const double clouds = 1.2 * noise(weather, 2, days, 4.0 / 1440);
    /* The 2 undoes the pull towards a half that noise of this size has on the mean. */
    const double odds = 2 * log(mean / (1 - mean)) - 0.8 * summer + fronts + banks + clouds;
    return 100 / (1 + exp(-odds));
}

/* It is warmest on 20 July, or on 20 January in the south, and at 15:00 by the sun. */
static double value_at(const struct vp_seeded_weather *weather, int64_t at_ms)
{
    const double days = (double)at_ms / VP_DAY_MS;
    const double summer =
        copysign(1, weather->latitude_deg) * cos(2 * M_PI * (days - 200) / 365.2425);
    if (weather->element == VP_CLOUD)
        return cloud_pct(weather, days, summer);
    const double afternoon = cos(2 * M_PI * (days + weather->longitude_deg / 360 - 15.0 / 24));
    if (weather->element == VP_WIND_SPEED)
        return weather->mean * (1 + 0.2 * afternoon) *
               exp(0.5 * noise(weather, 0, days, 0.5) - 0.125);
    return weather->mean + weather->seasonal_swing / 2 * summer +
           weather->daily_swing / 2 * afternoon + 2.5 * noise(weather, 0, days, 3);
}

static bool find_piece(struct vp_signal *signal, int64_t at_ms)
{
    const struct vp_seeded_weather *weather = &signal->weather;
    const int64_t length_ms = (weather->element == VP_CLOUD ? 2 : 30) * MINUTE_MS;
    signal->from_ms = at_ms - at_ms % length_ms;
    signal->until_ms = signal->from_ms + length_ms;
    signal->value = value_at(weather, signal->from_ms);
    signal->slope = (value_at(weather, signal->until_ms) - signal->value) / (double)length_ms;
    return true;
}

struct vp_signal vp_signal_weather(struct vp_seeded_weather weather)
{
    const float latitude = fabsf(weather.latitude_deg);
    const float means[] = {[VP_CLOUD] = 75, 27 - 0.0062F * latitude * latitude, 3};
    if (isnan(weather.mean))
        weather.mean = means[weather.element];
    if (isnan(weather.seasonal_swing))
        weather.seasonal_swing = 0.36F * latitude;
    if (isnan(weather.daily_swing))
        weather.daily_swing = 8;
    struct vp_signal signal = vp_signal_new(find_piece, NULL);
    signal.weather = weather;
    return signal;
}
