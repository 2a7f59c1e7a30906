#include "sim/base/times.h"

#include "sim/base/memory.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

int vp_duration_from_seconds(double seconds, int64_t *ms, struct vp_error *err)
{
    if (!(seconds >= 0 && seconds <= 36525.0 * VP_DAY_S))
        return vp_error_set(err, -EINVAL, "a duration must be from 0 to 100 years, not %g s",
                            seconds);
    *ms = llround(seconds * 1000);
    return 0;
}

/* Moves text past a unit and returns its worth in seconds; 0 if there is none. */
static double take_unit(const char **text)
{
    static const struct {
        const char *name;
        double seconds;
    } units[] = {{"ms", 0.001}, {"min", 60}, {"s", 1}, {"m", 60}, {"h", 3600}, {"d", VP_DAY_S}};

    for (size_t i = 0; i < VP_COUNT(units); i++) {
        const size_t length = strlen(units[i].name);
        if (strncmp(*text, units[i].name, length) == 0) {
            *text += length;
            return units[i].seconds;
        }
    }
    return 0;
}

int vp_duration_parse(const char *text, int64_t *ms, struct vp_error *err)
{
    double seconds = 0;
    const char *rest = text;
    while (isdigit((unsigned char)*rest)) {
        char *end;
        const double amount = strtod(rest, &end);
        if (rest == text && !*end)
            return vp_duration_from_seconds(amount, ms, err);
        rest = end + strspn(end, " ");
        const double unit_s = take_unit(&rest);
        if (unit_s == 0)
            break;
        seconds += amount * unit_s;
        rest += strspn(rest, " ");
        if (!*rest)
            return vp_duration_from_seconds(seconds, ms, err);
    }
    return vp_error_set(
        err, -EINVAL, "'%s' is not a duration; write seconds, or 250ms, 30s, 10m, 2h or 7d", text);
}

void vp_duration_format(int64_t ms, char text[static VP_DURATION_TEXT_MAX])
{
    static const struct {
        const char *name;
        int64_t ms;
    } units[] = {{"d", VP_DAY_MS}, {"h", VP_HOUR_MS}, {"m", 60000}, {"s", 1000}, {"ms", 1}};

    snprintf(text, VP_DURATION_TEXT_MAX, "0s");
    for (size_t i = 0, used = 0; i < VP_COUNT(units); ms %= units[i++].ms)
        if (ms >= units[i].ms)
            used += snprintf(text + used, VP_DURATION_TEXT_MAX - used, "%lld%s",
                             (long long)(ms / units[i].ms), units[i].name);
}

/* With March as the first month, the leap day is the last of its year. timegm is far slower. */
int64_t vp_day_of(struct vp_date date)
{
    const int64_t year = date.year - (date.month < 3);
    const int since_march = (153 * (date.month + (date.month < 3 ? 9 : -3)) + 2) / 5 + date.day - 1;
    return 365 * year + year / 4 - year / 100 + year / 400 + since_march - 719468;
}

struct vp_date vp_date_of(int64_t day)
{
    const time_t seconds = day * VP_DAY_S;
    struct tm fields;
    gmtime_r(&seconds, &fields);
    return (struct vp_date){fields.tm_year + 1900, fields.tm_mon + 1, fields.tm_mday};
}

/* Returns the text after the date and time, or NULL. */
static const char *take_calendar(const char *text, struct tm *fields)
{
    const char *rest = strptime(text, "%Y-%m-%d", fields);
    if (rest && (*rest == 'T' || *rest == ' '))
        rest = strptime(rest + 1, "%H:%M", fields);
    if (rest && *rest == ':')
        rest = strptime(rest + 1, "%S", fields);
    if (rest && *rest)
        rest = strptime(rest, "%z", fields);
    return rest;
}

int vp_instant_parse(const char *text, int64_t *ms, int *utc_offset_s, struct vp_error *err)
{
    struct tm fields = {0};
    const char *rest = take_calendar(text, &fields);
    const struct tm given = fields;
    const time_t local_s = timegm(&fields);
    const bool exists = fields.tm_mday == given.tm_mday && labs(given.tm_gmtoff) <= 14 * 3600;
    if (!rest || *rest || !exists)
        return vp_error_set(err, -EINVAL, "'%s' is not a time like 2026-06-21T12:00:00+02:00",
                            text);
    if (given.tm_year < 71 || given.tm_year > 299)
        return vp_error_set(err, -EINVAL, "'%s' is outside the years 1971 to 2199", text);
    *utc_offset_s = (int)given.tm_gmtoff;
    *ms = (local_s - given.tm_gmtoff) * 1000;
    return 0;
}

void vp_instant_format(int64_t ms, int utc_offset_s, char text[static VP_INSTANT_TEXT_MAX])
{
    const int fraction_ms = (int)vp_floor_mod(ms, 1000);
    const time_t local_s = (ms - fraction_ms) / 1000 + utc_offset_s;
    struct tm fields;
    size_t used = strftime(text, VP_INSTANT_TEXT_MAX, "%FT%T", gmtime_r(&local_s, &fields));
    if (fraction_ms)
        used += snprintf(text + used, VP_INSTANT_TEXT_MAX - used, ".%03d", fraction_ms);
    snprintf(text + used, VP_INSTANT_TEXT_MAX - used, "%c%02d:%02d", utc_offset_s < 0 ? '-' : '+',
             abs(utc_offset_s) / 3600, abs(utc_offset_s) / 60 % 60);
}

double vp_monotonic_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}
