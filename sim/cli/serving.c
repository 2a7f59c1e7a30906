/* Running a loaded plant, for the commands that do; declared in cli.h. */
#include "sim/cli/cli.h"
#include "sim/cli/descriptors.h"
#include "sim/cli/output_file.h"
#include "sim/cli/progress.h"
#include "sim/cli/ready_file.h"
#include "sim/cli/recorder.h"
#include "sim/cli/stop_signals.h"
#include "sim/cli/summary.h"
#include "sim/cli/trace.h"
#include "sim/link/capture.h"

#include <errno.h>
#include <malloc.h>
#include <signal.h>
#include <stdio.h>

struct serving {
    const struct vp_context *context;
    struct vp_pacer pacer;
    struct vp_http *http;
    struct vp_link_observer trace;
    struct vp_capture *capture;
    struct vp_recorder *recorder;
    FILE *summary_file;
    struct vp_stop_signals stop;
};

static int start_capture(struct serving *serving, struct vp_error *err)
{
    const struct vp_context *context = serving->context;
    const char *path = context->arguments->given[VP_FLAG_PCAP];
    /* Masters make the traffic, so holding the plant's clock would not bound it. */
    static const struct vp_output_kind kind = {
        "--pcap", "a pcapng file", {VP_CAPTURE_START}, VP_OVERFLOW_FAILS};
    FILE *file = vp_output_open(context->console, path, &kind, err);
    if (!file)
        return -1;
    serving->capture = vp_capture_start(file, path, context->engine->links,
                                        context->engine->link_count, context->loop);
    return 0;
}

static bool open_http(struct serving *serving, uint16_t port, struct vp_error *err)
{
    const struct vp_context *context = serving->context;
    struct vp_api *api = vp_api_new(&serving->pacer, context->engine, context->script);
    serving->http = vp_http_open(context->loop, api, &context->arguments->http_access, port, err);
    return serving->http != NULL;
}

static int open_links(const struct vp_context *context, struct vp_error *err)
{
    const struct vp_engine *engine = context->engine;
    vp_descriptors_raise(engine->link_count, context->supervisor != NULL);
    for (size_t i = 0; i < engine->link_count; i++) {
        const int rc = vp_link_open(engine->links[i], context->loop, err);
        if (rc < 0)
            return rc == -EMFILE ? vp_descriptors_explain(engine->link_count, err) : rc;
    }
    vp_descriptors_warn(engine->link_count);
    return 0;
}

static int open_all(struct serving *serving, struct vp_error *err)
{
    const struct vp_context *context = serving->context;
    const struct vp_arguments *arguments = context->arguments;
    if (arguments->given[VP_FLAG_TRACE])
        vp_trace_start(&serving->trace, context->engine);
    if (open_links(context, err) < 0)
        return -1;
    if (arguments->given[VP_FLAG_HTTP] && !open_http(serving, arguments->http_port, err) &&
        !(arguments->http_may_move && open_http(serving, 0, err)))
        return -1;
    if (arguments->given[VP_FLAG_PCAP] && start_capture(serving, err) < 0)
        return -1;
    if (context->state && vp_state_save(context->state, context->loop, err) < 0)
        return -1;
    const char *summary_file = arguments->given[VP_FLAG_SUMMARY_FILE];
    if (summary_file &&
        !(serving->summary_file = vp_summary_open(context->console, summary_file, err)))
        return -1;
    if (serving->recorder && vp_recorder_open(serving->recorder, err) < 0)
        return -1;
    const char *ready_file = arguments->given[VP_FLAG_READY_FILE];
    return ready_file ? vp_ready_file_write(ready_file, context->engine, serving->http, err) : 0;
}

static void announce(const struct serving *serving)
{
    const char *url = serving->http ? vp_http_url(serving->http) : NULL;
    vp_script_call(serving->context->script, "announce", &url, 1);
}

static int64_t end_ms(const struct vp_context *context)
{
    const struct vp_arguments *arguments = context->arguments;
    return arguments->given[VP_FLAG_UNTIL] ? arguments->until_ms : context->engine->duration_ms;
}

static void run_to_end(struct serving *serving)
{
    const struct vp_context *context = serving->context;
    const struct vp_arguments *arguments = context->arguments;
    if (arguments->given[VP_FLAG_SPEED])
        context->engine->speed = arguments->speed;
    if (end_ms(context) != INT64_MAX || serving->summary_file)
        vp_engine_keep_ledgers(context->engine);
    vp_pacer_start(&serving->pacer, context->engine, context->loop,
                   arguments->given[VP_FLAG_PAUSED] != NULL, end_ms(context));
    struct vp_progress progress;
    vp_progress_start(&progress, &serving->pacer);
    if (context->supervisor)
        context->supervisor->begin(context->supervisor->context, &serving->pacer, serving->http);
    vp_console_govern(context->console, &serving->pacer);
    ev_run(context->loop, 0);
    vp_console_govern(context->console, NULL);
    vp_progress_stop(&progress);
    const bool interrupted = serving->stop.received;
    if (!interrupted)
        vp_script_call(context->script, "conclude", NULL, 0);
    vp_http_close(serving->http);
    vp_pacer_stop(&serving->pacer);
    if (context->supervisor)
        context->supervisor->end(context->supervisor->context, interrupted);
    struct vp_error err;
    if (context->state && vp_state_save(context->state, NULL, &err) < 0)
        vp_engine_fail(context->engine, err.text);
}

/* The summary goes to stderr, so that stdout holds only what the scenario printed. A failure is
 * reported alone. */
static void close_results(struct serving *serving)
{
    struct vp_engine *engine = serving->context->engine;
    struct vp_error err;
    vp_recorder_close(serving->recorder);
    if (vp_capture_close(serving->capture, &err) < 0)
        vp_engine_fail(engine, err.text);
    if (serving->summary_file && vp_summary_write(engine, serving->summary_file, &err) < 0)
        vp_engine_fail(engine, err.text);
    if (!engine->failed && !serving->context->supervisor && end_ms(serving->context) != INT64_MAX)
        vp_summary_print(engine, stderr);
}

enum vp_status vp_serve_plant(const struct vp_context *context)
{
    struct serving serving = {.context = context};
    struct vp_error err;
    if (context->arguments->given[VP_FLAG_RECORD] &&
        !(serving.recorder = vp_recorder_new(context, &err))) {
        vp_engine_fail(context->engine, err.text);
        return VP_EXIT_USAGE;
    }
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    vp_stop_signals_catch(&serving.stop, context);
    if (open_all(&serving, &err) == 0) {
        if (!context->supervisor)
            announce(&serving);
        malloc_trim(0); /* what setting up a fleet left behind */
        run_to_end(&serving);
    } else {
        vp_engine_fail(context->engine, err.text);
        vp_http_close(serving.http);
    }
    vp_stop_signals_release(&serving.stop);
    close_results(&serving);
    return context->engine->failed ? VP_EXIT_FAILED : VP_EXIT_OK;
}
