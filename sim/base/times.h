/* times.h: durations and instants, both in whole milliseconds. Instants count from 1970 UTC. */
#ifndef VP_TIMES_H
#define VP_TIMES_H
#include "sim/base/error.h"

#include <stdint.h>

enum { VP_HOUR_MS = 3600000, VP_DAY_S = 86400 };
enum { VP_LEAP_DAY = 59 }; /* of the year, from 0 */
enum { VP_INSTANT_TEXT_MAX = 48, VP_DURATION_TEXT_MAX = 48 };
#define VP_DAY_MS INT64_C(86400000)

struct vp_date {
    int year, month, day;
};

/* Days count from 1 January 1970. Month 13 is the next year's January. */
int64_t vp_day_of(struct vp_date date);
struct vp_date vp_date_of(int64_t day);

/* From 0 up to the modulus, for a negative value too. */
static inline int64_t vp_floor_mod(int64_t value, int64_t modulus)
{
    return (value % modulus + modulus) % modulus;
}

/* 1 is Monday. */
static inline int vp_weekday_of(int64_t day)
{
    return (int)vp_floor_mod(day + 3, 7) + 1;
}

/* Rounds seconds to milliseconds. Returns -EINVAL unless they are from 0 to 100 years. */
int vp_duration_from_seconds(double seconds, int64_t *ms, struct vp_error *err);

/* Reads "90", "250ms", "1.5s", "10m", "2h", "365d" or a sum such as "1h30m". 0 or -EINVAL. */
int vp_duration_parse(const char *text, int64_t *ms, struct vp_error *err);

/* Writes what vp_duration_parse reads, such as "1h30m". */
void vp_duration_format(int64_t ms, char text[static VP_DURATION_TEXT_MAX]);

/* Reads ISO 8601, such as "2026-06-21T12:00:00+02:00", in the years 1971 to 2199. The seconds or
 * the whole time of day may be left out. With no offset it is UTC. Returns 0 or -EINVAL. */
int vp_instant_parse(const char *text, int64_t *ms, int *utc_offset_s, struct vp_error *err);

void vp_instant_format(int64_t ms, int utc_offset_s, char text[static VP_INSTANT_TEXT_MAX]);

/* Wall time in seconds from an arbitrary origin. It never jumps. */
double vp_monotonic_s(void);
#endif
