/* zone.h: time zones. An offset is in seconds east of UTC, and a local time counts milliseconds
 * from 1970 on the clock's face. Wherever a zone is read, NULL stands for UTC. */
#ifndef VP_ZONE_H
#define VP_ZONE_H
#include "sim/base/error.h"

#include <stdbool.h>
#include <stdint.h>

struct vp_zone;

/* Takes a name from the system's time zone database, such as "Europe/Berlin", or "UTC", or an
 * offset such as "+01:00". Returns NULL with err set if it is none of them. */
struct vp_zone *vp_zone_new(const char *name, struct vp_error *err);
void vp_zone_free(struct vp_zone *zone);

const char *vp_zone_name(const struct vp_zone *zone);

int vp_zone_offset_s(const struct vp_zone *zone, int64_t at_ms);

/* The offset without daylight saving. */
int vp_zone_standard_offset_s(const struct vp_zone *zone, int64_t at_ms);

/* When the offset next changes; INT64_MAX if it never does. */
int64_t vp_zone_next_change_ms(const struct vp_zone *zone, int64_t after_ms);

/* Finds the instants at which the clock shows a time, and returns how many there are: two in the
 * hour that it repeats, none in the hour that it skips. Then the first is the jump itself. */
int vp_zone_instants(const struct vp_zone *zone, int64_t local_ms, int64_t instants[static 2]);

static inline int64_t vp_zone_local_ms(const struct vp_zone *zone, int64_t at_ms)
{
    return at_ms + 1000 * (int64_t)vp_zone_offset_s(zone, at_ms);
}
#endif
