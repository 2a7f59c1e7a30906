/* The simulated clock: reading it, pausing it, setting its speed and advancing it. */
#include "sim/base/times.h"
#include "sim/http/routes.h"

#include <math.h>
#include <string.h>

static const double SPEED_MIN = 1e-6, SPEED_MAX = 1e12;

json_t *vp_clock_json(const struct vp_api *api)
{
    const struct vp_engine *engine = api->engine;
    char start[VP_INSTANT_TEXT_MAX];
    vp_engine_format_time(engine, 0, start);
    return vp_stamp(engine, engine->elapsed_ms,
                    json_pack("{sssisfsosb}", "start", start, "utc_offset_s", engine->utc_offset_s,
                              "step_s", (double)engine->step_ms / 1000, "speed",
                              isinf(engine->speed) ? json_string("max") : json_real(engine->speed),
                              "paused", api->pacer->paused));
}

json_t *vp_get_clock(struct vp_call *call)
{
    return vp_clock_json(call->api);
}

static bool set_pace(struct vp_call *call, const json_t *paused, const json_t *speed)
{
    struct vp_pacer *pacer = call->api->pacer;
    const bool flat_out = json_is_string(speed) && strcmp(json_string_value(speed), "max") == 0;
    const double number = json_number_value(speed);
    if (paused && !json_is_boolean(paused))
        return vp_refuse(call, VP_BAD_REQUEST, "paused must be true or false");
    if (speed && !flat_out && (number < SPEED_MIN || number > SPEED_MAX))
        return vp_refuse(call, VP_BAD_REQUEST, "speed must be a number from %g to %g, or \"max\"",
                         SPEED_MIN, SPEED_MAX);
    if (speed)
        pacer->engine->speed = flat_out ? INFINITY : number;
    vp_pacer_set_paused(pacer, paused ? json_is_true(paused) : pacer->paused);
    return true;
}

json_t *vp_put_clock(struct vp_call *call)
{
    json_t *body = vp_take_body(call, "paused speed", "{\"paused\": false, \"speed\": 60}");
    const bool done =
        body && set_pace(call, json_object_get(body, "paused"), json_object_get(body, "speed"));
    json_decref(body);
    return done ? vp_clock_json(call->api) : NULL;
}

json_t *vp_post_advance(struct vp_call *call)
{
    struct vp_error err;
    int64_t by_ms;
    json_t *seconds = vp_take_member(call, "seconds", "{\"seconds\": 1}");
    if (!seconds)
        return NULL;
    if (!json_is_number(seconds))
        vp_refuse(call, VP_BAD_REQUEST, "seconds must be a number");
    else if (vp_duration_from_seconds(json_number_value(seconds), &by_ms, &err) < 0)
        vp_refuse(call, VP_BAD_REQUEST, "%s", err.text);
    else
        call->wait_ms = vp_pacer_advance(call->api->pacer, by_ms);
    json_decref(seconds);
    return NULL;
}

void vp_api_arrive(struct vp_call *call)
{
    const struct vp_engine *engine = call->api->engine;
    call->body = vp_stamp(engine, engine->elapsed_ms, json_object());
    if (engine->failed)
        vp_refuse(call, VP_CONFLICT, "the plant failed: %s", engine->failure.text);
    else if (engine->elapsed_ms < call->wait_ms)
        vp_refuse(call, VP_CONFLICT, "the plant stopped at %s",
                  json_string_value(json_object_get(call->body, "time")));
}
