/* The stream of server-sent events. A stream holds no queue, only its place in each log, and it is
 * asked for more only when its client has taken the last piece. One that falls behind skips ahead.
 */
#include "sim/base/memory.h"
#include "sim/base/times.h"
#include "sim/http/logs.h"
#include "sim/http/routes.h"
#include "sim/link/faults.h"

#include <stdlib.h>
#include <string.h>

static const double HEARTBEAT_S = 2;
enum { VALUES_MAX = 2000, ENTRIES_PER_PIECE = 50, TRAFFIC_LAG_MAX = 200 };

struct stream {
    struct vp_reply_feed feed;
    struct vp_api *api;
    struct vp_log_filter filter;
    bool wanted[VP_LOG_KINDS], greeted;
    uint64_t sent[VP_LOG_KINDS]; /* the number of the last entry that it has dealt with */
    struct vp_selection selection;
    json_t *values, *clock, *link_faults, *lesson; /* as they were last sent */
    double interval_s, values_due_s, heartbeat_due_s;
};

/* Takes over data. JSON without an indent has no line break, so no text can end the event. */
static void emit(FILE *out, const char *event, json_t *data)
{
    fprintf(out, "event: %s\ndata: ", event);
    json_dumpf(data, out, VP_JSON_FLAGS);
    fputs("\n\n", out);
    json_decref(data);
}

static void send_hello(const struct stream *stream, FILE *out)
{
    json_t *latest = json_object();
    for (int i = 0; i < VP_LOG_KINDS; i++)
        json_object_set_new(latest, vp_logs[i].name, json_integer((json_int_t)stream->sent[i]));
    fputs("retry: 1000\n\n", out);
    emit(out, "hello", json_pack("{ssso}", "run", stream->api->run, "latest", latest));
}

static void send_clock(struct stream *stream, double now_s, FILE *out)
{
    json_t *clock = vp_clock_json(stream->api);
    if (now_s >= stream->heartbeat_due_s || !json_equal(clock, stream->clock)) {
        emit(out, "clock", json_incref(clock));
        stream->heartbeat_due_s = now_s + HEARTBEAT_S;
    }
    json_decref(stream->clock);
    stream->clock = clock;
}

static void send_values(struct stream *stream, FILE *out)
{
    const struct vp_engine *engine = stream->api->engine;
    json_t *values = vp_selection_json(&stream->selection), *changed = json_object();
    for (void *it = json_object_iter(values); it; it = json_object_iter_next(values, it)) {
        const char *path = json_object_iter_key(it);
        if (!json_equal(json_object_iter_value(it), json_object_get(stream->values, path)))
            json_object_set(changed, path, json_object_iter_value(it));
    }
    if (json_object_size(changed))
        emit(out, "values",
             vp_stamp(engine, engine->elapsed_ms, json_pack("{sO}", "values", changed)));
    json_decref(changed);
    json_decref(stream->values);
    stream->values = values;
}

static void send_link_faults(struct stream *stream, FILE *out)
{
    const struct vp_engine *engine = stream->api->engine;
    const struct vp_log_filter *filter = &stream->filter;
    json_t *links = json_object();
    for (size_t i = 0; i < engine->link_count; i++) {
        struct vp_link *link = engine->links[i];
        struct vp_link_option options[VP_LINK_OPTIONS_MAX];
        if (vp_link_show_fault(link, 0, options) && (!filter->link || link == filter->link) &&
            (!filter->site || vp_link_reaches(link, filter->site)))
            json_object_set_new(links, vp_link_config(link)->name, vp_link_faults_json(link));
    }
    if (!json_equal(links, stream->link_faults))
        emit(out, "link_faults", json_pack("{sO}", "links", links));
    json_decref(stream->link_faults);
    stream->link_faults = links;
}

static void send_lesson(struct stream *stream, FILE *out)
{
    json_t *lesson = vp_script_lesson(stream->api->script, "show", NULL);
    if (json_object_size(lesson) && !json_equal(lesson, stream->lesson))
        emit(out, "lesson", json_incref(lesson));
    json_decref(stream->lesson);
    stream->lesson = lesson;
}

/* Old traffic is of no use to a live view, so that skips ahead sooner than its log wraps. */
static uint64_t first_to_send(const struct stream *stream, enum vp_log_kind kind)
{
    const struct vp_log *log = &vp_logs[kind];
    const uint64_t oldest = vp_log_oldest(stream->api, log), next = stream->sent[kind] + 1;
    const uint64_t first = next > oldest ? next : oldest;
    if (kind != VP_LOG_TRAFFIC)
        return first;
    uint64_t number = log->latest(stream->api) + 1;
    for (int found = 0; number > first && found < TRAFFIC_LAG_MAX;)
        found += log->passes(stream->api, --number, &stream->filter);
    return number;
}

static void send_entries(struct stream *stream, enum vp_log_kind kind, FILE *out)
{
    const struct vp_log *log = &vp_logs[kind];
    uint64_t number = first_to_send(stream, kind);
    if (number > stream->sent[kind] + 1)
        emit(out, "gap",
             json_pack("{sssI}", "kind", log->name, "skipped",
                       (json_int_t)(number - stream->sent[kind] - 1)));
    for (int count = 0; number <= log->latest(stream->api) && count < ENTRIES_PER_PIECE; number++) {
        if (log->passes(stream->api, number, &stream->filter)) {
            emit(out, log->name, log->entry(stream->api, number));
            count++;
        }
    }
    stream->sent[kind] = number - 1;
}

static enum vp_feed_state fill(struct vp_reply_feed *feed, FILE *out)
{
    struct stream *stream = (struct stream *)feed;
    const struct vp_engine *engine = stream->api->engine;
    const double now_s = vp_monotonic_s();
    const bool closing = stream->api->closing;
    if (!stream->greeted)
        send_hello(stream, out);
    stream->greeted = true;
    for (int kind = 0; kind < VP_LOG_KINDS; kind++)
        if (stream->wanted[kind])
            send_entries(stream, kind, out);
    const bool values_due = closing || now_s >= stream->values_due_s;
    if (values_due || now_s >= stream->heartbeat_due_s)
        send_clock(stream, now_s, out);
    if (values_due) {
        send_values(stream, out);
        send_link_faults(stream, out);
        send_lesson(stream, out);
        stream->values_due_s = now_s + stream->interval_s;
    }
    if (!closing)
        return VP_FEED_WAIT;
    emit(out, "end",
         json_pack("{so}", "failure", vp_json_name(engine->failed ? engine->failure.text : NULL)));
    return VP_FEED_END;
}

static void close_stream(struct vp_reply_feed *feed)
{
    struct stream *stream = (struct stream *)feed;
    stream->api->stream_count--;
    vp_selection_free(&stream->selection);
    json_decref(stream->values);
    json_decref(stream->clock);
    json_decref(stream->link_faults);
    json_decref(stream->lesson);
    free(stream);
}

static bool choose_kinds(struct vp_call *call, bool wanted[static VP_LOG_KINDS])
{
    const char *rest = vp_query_text(call, "kinds");
    for (int i = 0; i < VP_LOG_KINDS; i++)
        wanted[i] = !rest && i != VP_LOG_TRAFFIC;
    while (rest && *rest) {
        const size_t length = strcspn(rest, ",");
        int i = 0;
        while (i < VP_LOG_KINDS &&
               (strlen(vp_logs[i].name) != length || strncmp(vp_logs[i].name, rest, length) != 0))
            i++;
        if (i == VP_LOG_KINDS)
            return vp_refuse(call, VP_BAD_REQUEST,
                             "kinds lists write, fault, finding or traffic, not '%.40s'", rest);
        wanted[i] = true;
        rest += length + (rest[length] == ',');
    }
    return true;
}

json_t *vp_get_events(struct vp_call *call)
{
    struct vp_api *api = call->api;
    if (api->stream_count == VP_STREAMS_MAX)
        return vp_refuse(call, VP_UNAVAILABLE, "there are already %d streams", VP_STREAMS_MAX);
    struct stream *stream = vp_alloc(1, sizeof *stream);
    *stream = (struct stream){
        {"text/event-stream", fill, close_stream}, api, .selection = {.most = VALUES_MAX}};
    api->stream_count++;
    const char *paths = vp_query_text(call, "paths");
    int64_t interval_ms = 500;
    if (!vp_query_whole(call, "interval_ms", 50, 3600000, &interval_ms) ||
        !vp_query_filter(call, &stream->filter) || !choose_kinds(call, stream->wanted) ||
        (paths && !vp_select(call, paths, &stream->selection))) {
        close_stream(&stream->feed);
        return NULL;
    }
    stream->interval_s = (double)interval_ms / 1000;
    for (int i = 0; i < VP_LOG_KINDS; i++)
        stream->sent[i] = vp_logs[i].latest(api);
    call->feed = &stream->feed;
    return NULL;
}
