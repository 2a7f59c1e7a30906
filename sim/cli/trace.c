#include "sim/cli/trace.h"

#include <math.h>
#include <stdio.h>
#include <time.h>

/* Prints the wall clock's time of day, as the master's own log has it, and then the plant's. */
static void print(void *context, const struct vp_traffic *traffic)
{
    const struct vp_engine *engine = context;
    const time_t wall_s = (time_t)traffic->wall_s;
    const time_t plant_s = (engine->start_ms + traffic->elapsed_ms) / 1000 + engine->utc_offset_s;
    struct tm fields;
    char wall[16], plant[16], text[VP_TRAFFIC_TEXT_MAX];
    strftime(wall, sizeof wall, "%T", localtime_r(&wall_s, &fields));
    strftime(plant, sizeof plant, "%T", gmtime_r(&plant_s, &fields));
    vp_traffic_describe(traffic, text, sizeof text);
    fprintf(stderr, "%s.%03d (plant %s) %s\n", wall, (int)(fmod(traffic->wall_s, 1) * 1000), plant,
            text);
}

void vp_trace_start(struct vp_link_observer *observer, struct vp_engine *engine)
{
    *observer = (struct vp_link_observer){.see = print, .context = engine};
    for (size_t i = 0; i < engine->link_count; i++)
        vp_link_observe(engine->links[i], observer);
}
