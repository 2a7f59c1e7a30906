/* The history of chosen values, as one column of times and one of samples for each. */
#include "sim/http/routes.h"
#include "sim/http/trends.h"

#include <math.h>
#include <stdlib.h>

enum { SERIES_MAX = 16 };

static bool query_seconds(struct vp_call *call, const char *name, double *seconds)
{
    const char *text = vp_query_text(call, name);
    if (!text)
        return true;
    char *end;
    *seconds = strtod(text, &end);
    return (end != text && !*end && isfinite(*seconds)) ||
           vp_refuse(call, VP_BAD_REQUEST, "%s must be a number, not '%.40s'", name, text);
}

static bool check_numeric(struct vp_call *call, const struct vp_selection *selection)
{
    for (size_t i = 0; i < selection->count; i++) {
        const struct vp_value *value = &selection->items[i].value;
        if (value->term.source == VP_SOURCE_SETTING &&
            value->device->map->settings[value->term.index].initial_text)
            return vp_refuse(call, VP_BAD_REQUEST, "%s is a text, which has no trend",
                             selection->items[i].path);
    }
    return true;
}

/* The present always ends the list, with a slot that no sample has. */
static size_t choose_moments(const struct vp_api *api, double from_s, double to_s,
                             struct vp_moment moments[static VP_TREND_POINTS + 1])
{
    size_t count = vp_trends_moments(api->trends, moments), chosen = 0;
    count -= moments[count - 1].elapsed_ms == api->engine->elapsed_ms;
    moments[count++] = (struct vp_moment){api->engine->elapsed_ms, VP_TREND_POINTS};
    for (size_t i = 0; i < count; i++) {
        const double elapsed_s = (double)moments[i].elapsed_ms / 1000;
        if (elapsed_s >= from_s && elapsed_s <= to_s)
            moments[chosen++] = moments[i];
    }
    return chosen;
}

static json_t *samples_of(const struct vp_trend *trend, const struct vp_moment *moments,
                          size_t count)
{
    json_t *samples = json_array();
    for (size_t i = 0; i < count; i++) {
        const bool present = moments[i].slot == VP_TREND_POINTS;
        json_array_append_new(samples, vp_json_number(present ? vp_trend_now(trend)
                                                              : vp_trend_at(trend, moments[i])));
    }
    return samples;
}

static json_t *history(struct vp_api *api, const struct vp_selection *selection, double from_s,
                       double to_s)
{
    struct vp_moment moments[VP_TREND_POINTS + 1];
    const size_t count = choose_moments(api, from_s, to_s, moments);
    json_t *times = json_array(), *series = json_object();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(times, json_real((double)moments[i].elapsed_ms / 1000));
    for (size_t i = 0; i < selection->count; i++)
        json_object_set_new(
            series, selection->items[i].path,
            samples_of(vp_trends_find(api->trends, &selection->items[i].value), moments, count));
    return json_pack("{soso}", "elapsed_s", times, "series", series);
}

json_t *vp_get_trends(struct vp_call *call)
{
    struct vp_selection selection = {.most = SERIES_MAX};
    double from_s = 0, to_s = INFINITY;
    const bool good = query_seconds(call, "from_s", &from_s) &&
                      query_seconds(call, "to_s", &to_s) &&
                      vp_select(call, vp_query_text(call, "paths"), &selection) &&
                      check_numeric(call, &selection);
    json_t *reply = good ? history(call->api, &selection, from_s, to_s) : NULL;
    vp_selection_free(&selection);
    return reply;
}
