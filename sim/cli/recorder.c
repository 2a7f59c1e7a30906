#include "sim/cli/recorder.h"

#include "sim/base/memory.h"
#include "sim/base/times.h"
#include "sim/cli/columns.h"
#include "sim/cli/output_file.h"
#include "sim/engine/json.h"
#include "sim/series/table.h"

#include <errno.h>
#include <ev.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { DEFAULT_EVERY_MS = 1000 };

struct vp_recorder {
    struct vp_engine *engine;
    struct ev_loop *loop;
    struct vp_console *console;
    const char *path;
    FILE *file;
    bool as_json;
    struct vp_selection selection;
    int64_t every_ms, due_ms;
    struct vp_observer observer;
    ev_prepare flusher;
};

static void fail(struct vp_recorder *recorder)
{
    struct vp_error err;
    vp_error_set(&err, 0, "--record: cannot write %s: %s", recorder->path, strerror(errno));
    vp_engine_fail(recorder->engine, err.text);
    ev_break(recorder->loop, EVBREAK_ALL);
}

static void end_line(struct vp_recorder *recorder)
{
    if (fputc('\n', recorder->file) == EOF || ferror(recorder->file))
        fail(recorder);
}

/* Takes over the details, which follow the time and the type. */
static void write_entry(struct vp_recorder *recorder, const char *type, json_t *details)
{
    char time[VP_INSTANT_TEXT_MAX];
    vp_engine_format_time(recorder->engine, recorder->engine->elapsed_ms, time);
    json_t *entry = json_pack("{sssfss}", "time", time, "elapsed_s",
                              (double)recorder->engine->elapsed_ms / 1000, "type", type);
    json_object_update_new(entry, details);
    json_dumpf(entry, recorder->file, JSON_COMPACT | JSON_REAL_PRECISION(13));
    json_decref(entry);
    end_line(recorder);
}

static void write_cell(FILE *file, struct vp_datum datum)
{
    fputc(',', file);
    if (datum.type == VP_DATUM_TEXT)
        vp_cell_write(file, datum.text, datum.length);
    else if (isfinite(datum.number))
        fprintf(file, "%.13g", datum.number);
}

static void write_sample(struct vp_recorder *recorder)
{
    const struct vp_selected *items = recorder->selection.items;
    if (recorder->as_json) {
        json_t *values = json_object();
        for (size_t i = 0; i < recorder->selection.count; i++)
            json_object_set_new(values, items[i].path,
                                vp_json_of_datum(vp_value_get(&items[i].value)));
        write_entry(recorder, "sample", json_pack("{so}", "values", values));
        return;
    }
    char time[VP_INSTANT_TEXT_MAX];
    vp_engine_format_time(recorder->engine, recorder->engine->elapsed_ms, time);
    fputs(time, recorder->file);
    for (size_t i = 0; i < recorder->selection.count; i++)
        write_cell(recorder->file, vp_value_get(&items[i].value));
    end_line(recorder);
}

static void write_header(struct vp_recorder *recorder)
{
    const struct vp_selection *selection = &recorder->selection;
    if (recorder->as_json) {
        json_t *paths = json_array();
        for (size_t i = 0; i < selection->count; i++)
            json_array_append_new(paths, json_string(selection->items[i].path));
        write_entry(recorder, "start", json_pack("{so}", "paths", paths));
        return;
    }
    fputs("time", recorder->file);
    for (size_t i = 0; i < selection->count; i++) {
        const char *path = selection->items[i].path;
        write_cell(recorder->file, (struct vp_datum){VP_DATUM_TEXT, 0, path, strlen(path)});
    }
    end_line(recorder);
}

static void on_step(void *context, int64_t elapsed_ms)
{
    struct vp_recorder *recorder = context;
    if (elapsed_ms < recorder->due_ms)
        return;
    recorder->due_ms = elapsed_ms + recorder->every_ms;
    write_sample(recorder);
}

static void on_write(void *recorder, const struct vp_device *device,
                     const struct vp_write_report *report)
{
    write_entry(recorder, "write", vp_write_json(device, report));
}

static void on_fault(void *recorder, const struct vp_device *device, const char *name, bool active)
{
    write_entry(recorder, "fault",
                json_pack("{sssssb}", "device", device->path, "name", name, "active", active));
}

/* The file is up to date whenever the plant waits, so it can be followed, and survives a kill. */
static void on_prepare(struct ev_loop *loop, ev_prepare *flusher, int events)
{
    (void)loop;
    (void)events;
    struct vp_recorder *recorder = flusher->data;
    if (fflush(recorder->file) != 0)
        fail(recorder);
}

static void tell_active_faults(struct vp_recorder *recorder)
{
    for (size_t i = 0; i < recorder->engine->place_count; i++)
        for (const struct vp_device *it = recorder->engine->places[i]->devices; it; it = it->next)
            for (size_t j = 0; j < it->map->fault_count; j++)
                if (it->faults[j] & VP_FAULT_REPORTED)
                    on_fault(recorder, it, it->map->faults[j].name, true);
}

static bool names_json(const char *path)
{
    const char *dot = strrchr(path, '.');
    return dot &&
           (!strcasecmp(dot, ".jsonl") || !strcasecmp(dot, ".ndjson") || !strcasecmp(dot, ".json"));
}

/* Rows at uneven intervals would read back as a series with holes. */
static int find_interval(const struct vp_context *context, int64_t *every_ms, struct vp_error *err)
{
    const char *given = context->arguments->given[VP_FLAG_RECORD_EVERY];
    const int64_t step_ms = context->engine->step_ms;
    *every_ms = (DEFAULT_EVERY_MS + step_ms - 1) / step_ms * step_ms;
    if (given && vp_duration_parse(given, every_ms, err) < 0)
        return -EINVAL;
    if (*every_ms > 0 && *every_ms % step_ms == 0)
        return 0;
    char step[VP_DURATION_TEXT_MAX];
    vp_duration_format(step_ms, step);
    return vp_error_set(err, -EINVAL, "%s is not a multiple of the plant's step of %s", given,
                        step);
}

struct vp_recorder *vp_recorder_new(const struct vp_context *context, struct vp_error *err)
{
    const char *const *given = context->arguments->given;
    struct vp_recorder *recorder = vp_alloc(1, sizeof *recorder);
    *recorder =
        (struct vp_recorder){context->engine, context->loop, context->console,
                             given[VP_FLAG_RECORD], .as_json = names_json(given[VP_FLAG_RECORD])};
    if (find_interval(context, &recorder->every_ms, err) < 0)
        vp_error_prefix(err, 0, "--record-every");
    else if (vp_columns_select(&recorder->selection, context->engine, given[VP_FLAG_RECORD_VALUES],
                               err) < 0)
        vp_error_prefix(err, 0, "--record-values");
    else
        return recorder;
    vp_recorder_close(recorder);
    return NULL;
}

int vp_recorder_open(struct vp_recorder *recorder, struct vp_error *err)
{
    static const struct vp_output_kind kind = {"--record",
                                               "a recording",
                                               {"time,*.*.*", "{\"time\":*\"type\":\"start\"*"},
                                               VP_OVERFLOW_WAITS};
    recorder->file = vp_output_open(recorder->console, recorder->path, &kind, err);
    if (!recorder->file)
        return -EIO;
    recorder->observer = (struct vp_observer){recorder, .stepped = on_step};
    write_header(recorder);
    if (recorder->as_json) {
        recorder->observer.wrote = on_write;
        recorder->observer.fault = on_fault;
        tell_active_faults(recorder);
    }
    on_step(recorder, recorder->engine->elapsed_ms);
    vp_observers_add(&recorder->engine->observers, &recorder->observer);
    ev_prepare_init(&recorder->flusher, on_prepare);
    recorder->flusher.data = recorder;
    ev_prepare_start(recorder->loop, &recorder->flusher);
    on_prepare(recorder->loop, &recorder->flusher, 0);
    *err = recorder->engine->failure;
    return recorder->engine->failed ? -EIO : 0;
}

void vp_recorder_close(struct vp_recorder *recorder)
{
    if (!recorder)
        return;
    if (recorder->file) {
        vp_observers_remove(&recorder->engine->observers, &recorder->observer);
        ev_prepare_stop(recorder->loop, &recorder->flusher);
        if (fclose(recorder->file) != 0)
            fail(recorder);
    }
    vp_selection_free(&recorder->selection);
    free(recorder);
}
