#include "sim/plant/clock.h"

#include "sim/plant/site.h"

#include <math.h>
#include <time.h>

#define DERIVE(name, expression) VP_DERIVE(name, struct vp_equipment, expression)

DERIVE(unix_s, (double)it->site->now_ms / 1000 + it->clock_offset_s)
DERIVE(local_s, unix_s(it, 0) + it->site->utc_offset_s)
DERIVE(uptime_s, (double)(it->site->now_ms - it->made_ms) / 1000)

static struct tm calendar(const struct vp_equipment *equipment)
{
    const time_t seconds = (time_t)floor(local_s(equipment, 0));
    struct tm fields;
    return *gmtime_r(&seconds, &fields);
}

DERIVE(year, calendar(it).tm_year + 1900)
DERIVE(month, calendar(it).tm_mon + 1)
DERIVE(day, calendar(it).tm_mday)
DERIVE(weekday, (calendar(it).tm_wday + 6) % 7 + 1)
DERIVE(hour, calendar(it).tm_hour)
DERIVE(minute, calendar(it).tm_min)
DERIVE(second, calendar(it).tm_sec)

/* Like a real clock's, its offset is whole seconds: the seconds roll over with the site's. */
static void set_unix_s(void *part, int index, double seconds)
{
    (void)index;
    struct vp_equipment *equipment = part;
    equipment->clock_offset_s = floor(seconds) - floor((double)equipment->site->now_ms / 1000);
}

static void set_local_s(void *part, int index, double seconds)
{
    set_unix_s(part, index, seconds - ((struct vp_equipment *)part)->site->utc_offset_s);
}

#define SECONDS .role = VP_ROLE_COUNTER, .max = 1e12

static const struct vp_quantity clock_quantities[] = {
    {"unix_s", "Seconds since 1970 UTC", SECONDS, .get = unix_s, .set = set_unix_s},
    {"local_s", "Seconds since 1970 on its face", SECONDS, .get = local_s, .set = set_local_s},
    {"uptime_s", "Since the plant started", .get = uptime_s},
    {"year", "Such as 2026", .get = year, VP_INTEGER},
    {"month", "1 to 12", .get = month, VP_INTEGER},
    {"day", "1 to 31", .get = day, VP_INTEGER},
    {"weekday", "1 is Monday", .get = weekday, VP_INTEGER},
    {"hour", "0 to 23", .get = hour, VP_INTEGER},
    {"minute", "0 to 59", .get = minute, VP_INTEGER},
    {"second", "0 to 59", .get = second, VP_INTEGER},
    {0},
};

const struct vp_part_type vp_clock_type = {
    "clock", "A device's own clock. It shows the site's local time until it is set.",
    .quantities = clock_quantities};
