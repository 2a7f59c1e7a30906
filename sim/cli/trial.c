#include "sim/cli/trial.h"

#include "sim/base/memory.h"
#include "sim/base/times.h"
#include "sim/cli/account.h"
#include "sim/cli/variables.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

struct trial {
    const struct vp_context *context;
    struct vp_result *result;
    struct vp_pacer *pacer;
    struct vp_ems ems;
    struct vp_account account;
    struct vp_link_observer observer;
    ev_timer connect_limit, time_limit;
    bool holds_clock, cannot_start;
};

static void fail(struct trial *trial, const char *what, const char *advice)
{
    struct vp_engine *engine = trial->context->engine;
    char time[VP_INSTANT_TEXT_MAX];
    struct vp_error failure;
    vp_engine_format_time(engine, engine->elapsed_ms, time);
    vp_error_set(&failure, 0, "%s, at %s%s", what, time, advice);
    vp_engine_fail(engine, failure.text);
}

static const char *silence_of(const struct trial *trial)
{
    return trial->account.connection_count ? "the EMS connected, but never sent a valid request"
                                           : "the EMS never connected";
}

static void on_connect_limit(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)events;
    struct trial *trial = timer->data;
    struct vp_error what;
    vp_error_set(&what, 0, "%s in %g s", silence_of(trial),
                 (double)trial->context->arguments->connect_timeout_ms / 1000);
    fail(trial, what.text, "; if it is slow to start, raise --connect-timeout");
}

static void on_time_limit(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)events;
    struct trial *trial = timer->data;
    struct vp_error what;
    vp_error_set(&what, 0, "the scenario did not end in %g s of wall time",
                 (double)trial->context->arguments->time_limit_ms / 1000);
    fail(trial, what.text,
         trial->context->engine->poll_clock.device && trial->pacer->paused
             ? "; its clock moves only when the EMS polls its register. See --time-limit"
             : "; see plant.stop(), --until and --time-limit");
}

/* What the EMS printed before a request is judged before that request moves the clock. */
static void on_request(void *context, const struct vp_link *link, const struct vp_frame *request)
{
    (void)link, (void)request;
    vp_ems_read(&((struct trial *)context)->ems);
}

static void on_traffic(void *context, const struct vp_traffic *traffic)
{
    struct trial *trial = context;
    vp_account_add_traffic(&trial->account, traffic);
    if (traffic->kind != VP_TRAFFIC_EXCHANGE)
        return;
    ev_timer_stop(trial->context->loop, &trial->connect_limit);
    if (trial->holds_clock)
        vp_pacer_set_paused(trial->pacer, false);
    trial->holds_clock = false;
}

static void on_printed(void *context, const char *line)
{
    struct trial *trial = context;
    vp_account_add_line(&trial->account, line);
    vp_script_call(trial->context->script, "read_output", &line, 1);
}

static void run_flat_out(struct trial *trial)
{
    trial->context->engine->speed = INFINITY;
    vp_pacer_set_paused(trial->pacer, false);
}

static void on_exited(void *context, int status)
{
    struct trial *trial = context;
    struct vp_error what;
    if (trial->context->engine->stopped)
        return;
    if (status == 0 && !trial->account.request_count) {
        fail(trial, silence_of(trial), "; it exited with status 0");
    } else if (status == 0 && trial->context->arguments->given[VP_FLAG_MAY_EXIT]) {
        vp_script_call(trial->context->script, "follow_exit", NULL, 0);
        run_flat_out(trial);
    } else if (WIFSIGNALED(status)) {
        vp_error_set(&what, 0, "the EMS died of signal %d (%s)", WTERMSIG(status),
                     strsignal(WTERMSIG(status)));
        fail(trial, what.text, "");
    } else {
        vp_error_set(&what, 0, "the EMS exited with status %d before the scenario ended",
                     WEXITSTATUS(status));
        fail(trial, what.text, status ? "" : "; if it is meant to, give --may-exit");
    }
}

static void start_limit(struct trial *trial, ev_timer *timer, int64_t limit_ms)
{
    ev_now_update(trial->context->loop);
    ev_timer_set(timer, (double)limit_ms / 1000, 0);
    timer->data = trial;
    if (limit_ms)
        ev_timer_start(trial->context->loop, timer);
}

/* The clock waits for the first request, so a slow start takes nothing from any deadline. */
static void start_ems(struct trial *trial, const struct vp_http *http)
{
    const struct vp_context *context = trial->context;
    struct vp_error err;
    char **variables = vp_variables_new(context, http, &err);
    trial->ems = (struct vp_ems){.context = trial, .printed = on_printed, .exited = on_exited};
    if (!variables || vp_ems_start(&trial->ems, context->loop, context->arguments->command,
                                   variables, &err) < 0) {
        vp_engine_fail(context->engine, err.text);
        trial->cannot_start = true;
    }
    vp_variables_free(variables);
    trial->holds_clock = !trial->pacer->paused;
    vp_pacer_set_paused(trial->pacer, true);
    start_limit(trial, &trial->connect_limit, context->arguments->connect_timeout_ms);
}

static void begin(void *data, struct vp_pacer *pacer, const struct vp_http *http)
{
    struct trial *trial = data;
    const struct vp_arguments *arguments = trial->context->arguments;
    trial->pacer = pacer;
    ev_init(&trial->connect_limit, on_connect_limit);
    ev_init(&trial->time_limit, on_time_limit);
    start_limit(trial, &trial->time_limit, arguments->time_limit_ms);
    if (trial->context->engine->failed)
        return;
    if (arguments->command)
        start_ems(trial, http);
    else if (!arguments->given[VP_FLAG_SPEED] && !arguments->given[VP_FLAG_PAUSED])
        run_flat_out(trial);
}

/* The links still answer while the EMS shuts down, but that is no longer judged. */
static void end(void *data, bool interrupted)
{
    struct trial *trial = data;
    ev_timer_stop(trial->context->loop, &trial->connect_limit);
    ev_timer_stop(trial->context->loop, &trial->time_limit);
    trial->holds_clock = false;
    trial->result->interrupted = interrupted;
    if (interrupted)
        fail(trial, "the test was interrupted", "");
    if (trial->context->arguments->command && !trial->account.request_count)
        fail(trial, silence_of(trial), "; the scenario was over before it could");
    trial->result->account = vp_account_tell(&trial->account, trial->context);
    vp_ems_end(&trial->ems);
}

static enum vp_status serve(struct trial *trial)
{
    const struct vp_context *context = trial->context;
    const struct vp_engine *engine = context->engine;
    const char *const *given = context->arguments->given;
    const char *command = context->arguments->command ? context->arguments->command[0] : NULL;
    if (!vp_script_call(context->script, "prepare_trial", &command, 1) ||
        !vp_load_scenario(context))
        return VP_EXIT_USAGE;
    const bool has_length = given[VP_FLAG_UNTIL] || engine->duration_ms != INT64_MAX;
    const char *texts[] = {has_length ? "" : NULL, given[VP_FLAG_MAY_EXIT]};
    vp_script_call(context->script, "begin_trial", texts, VP_COUNT(texts));

    for (size_t i = 0; i < engine->link_count; i++)
        vp_link_observe(engine->links[i], &trial->observer);
    const enum vp_status status = vp_serve_plant(context);
    for (size_t i = 0; i < engine->link_count; i++)
        vp_link_unobserve(engine->links[i], &trial->observer);
    return trial->cannot_start ? VP_EXIT_USAGE : status;
}

void vp_trial_run(const struct vp_context *context, struct vp_result *result)
{
    const double began_s = vp_monotonic_s();
    struct trial *trial = vp_alloc(1, sizeof *trial);
    struct vp_context supervised = *context;
    supervised.supervisor = &(struct vp_supervisor){trial, begin, end};
    *result = (struct vp_result){.scenario = context->arguments->operand};
    trial->context = &supervised;
    trial->result = result;
    trial->observer =
        (struct vp_link_observer){.context = trial, .see = on_traffic, .foresee = on_request};
    result->status = serve(trial);
    result->failure = context->engine->failure;
    result->wall_s = vp_monotonic_s() - began_s;
    free(trial);
}
