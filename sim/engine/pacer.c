#include "sim/engine/pacer.h"

#include "sim/base/log.h"
#include "sim/base/maths.h"
#include "sim/base/times.h"
#include "sim/link/route.h"

static const double SLICE_S = 0.001, LATE_S = 2, ABSENT_S = 2.5, WARN_EVERY_S = 60;
enum { STEPS_PER_CLOCK_READ = 64 };

static void rebase(struct vp_pacer *pacer)
{
    pacer->origin_s = vp_monotonic_s();
    pacer->origin_ms = pacer->engine->elapsed_ms;
}

/* The wall time until the step that comes next, or is under way, is due: negative if it is late,
 * INFINITY if none will be. */
static double due_in_s(const struct vp_pacer *pacer, double now_s)
{
    const struct vp_engine *engine = pacer->engine;
    if (pacer->held)
        return INFINITY;
    if (engine->elapsed_ms < pacer->target_ms)
        return 0;
    if (pacer->paused)
        return INFINITY;
    if (isinf(engine->speed))
        return 0;
    const double ahead_s = (double)(engine->elapsed_ms + engine->step_ms - pacer->origin_ms) / 1000;
    return pacer->origin_s + ahead_s / engine->speed - now_s;
}

/* The elapsed time that the plant should have reached, once a step is due. */
static int64_t due_ms(const struct vp_pacer *pacer, double now_s)
{
    const struct vp_engine *engine = pacer->engine;
    double on_time_ms = INFINITY;
    if (engine->elapsed_ms < pacer->target_ms)
        on_time_ms = (double)pacer->target_ms;
    else if (!isinf(engine->speed))
        on_time_ms = (double)pacer->origin_ms + 1000 * (now_s - pacer->origin_s) * engine->speed;
    return on_time_ms < (double)pacer->until_ms ? (int64_t)on_time_ms : pacer->until_ms;
}

static double wait_s(const struct vp_pacer *pacer, double now_s)
{
    return pacer->engine->next_place ? 0 : due_in_s(pacer, now_s);
}

static bool finished(struct vp_pacer *pacer)
{
    pacer->engine->stopped |= pacer->engine->elapsed_ms >= pacer->until_ms;
    return pacer->engine->stopped;
}

/* Time that cannot be made up is dropped, or the plant would race to catch up long afterwards. */
static void forgive_lateness(struct vp_pacer *pacer, double now_s)
{
    if (due_in_s(pacer, now_s) > -LATE_S)
        return;
    if (now_s - pacer->warned_s > WARN_EVERY_S) {
        vp_log("the plant cannot keep up with speed %g and runs slower; a longer step would help",
               pacer->engine->speed);
        pacer->warned_s = now_s;
    }
    rebase(pacer);
}

/* No slice leaves the plant this late, so the process did not run, as after Ctrl-Z. */
static void forgive_absence(struct vp_pacer *pacer, double now_s)
{
    const double late_s = -wait_s(pacer, now_s);
    if (late_s < ABSENT_S)
        return;
    vp_log("the plant stood still for %.0f s of wall time, and goes on from where it was", late_s);
    rebase(pacer);
}

static void run_slice(struct vp_pacer *pacer)
{
    const double began_s = vp_monotonic_s();
    const int64_t began_ms = pacer->engine->elapsed_ms;
    double now_s = began_s;
    size_t work = 0;
    forgive_absence(pacer, now_s);
    while (!finished(pacer) && now_s - began_s < SLICE_S && wait_s(pacer, now_s) <= 0) {
        const bool on_request = pacer->engine->elapsed_ms < pacer->target_ms;
        work += 1 + vp_engine_step(pacer->engine, due_ms(pacer, now_s), STEPS_PER_CLOCK_READ);
        if (on_request && pacer->engine->elapsed_ms >= pacer->target_ms)
            rebase(pacer);
        if (work >= STEPS_PER_CLOCK_READ) {
            now_s = vp_monotonic_s();
            work = 0;
        }
    }
    /* A fleet's step takes many slices, and is late only if the next cannot begin in time. */
    if (pacer->engine->elapsed_ms != began_ms)
        forgive_lateness(pacer, now_s);
}

static void work(struct vp_pacer *pacer)
{
    run_slice(pacer);
    ev_timer_stop(pacer->loop, &pacer->timer);
    const double next_s = wait_s(pacer, vp_monotonic_s());
    if (next_s <= 0) {
        ev_idle_start(pacer->loop, &pacer->idle);
        return;
    }
    ev_idle_stop(pacer->loop, &pacer->idle);
    if (isfinite(next_s)) {
        ev_timer_set(&pacer->timer, next_s, 0);
        ev_timer_start(pacer->loop, &pacer->timer);
    }
}

static void on_timer(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop;
    (void)events;
    work(timer->data);
}

static void on_idle(struct ev_loop *loop, ev_idle *idle, int events)
{
    (void)loop;
    (void)events;
    work(idle->data);
}

/* A request, too, can stop the plant, so this looks before the loop waits. */
static void on_prepare(struct ev_loop *loop, ev_prepare *prepare, int events)
{
    (void)events;
    struct vp_pacer *pacer = prepare->data;
    vp_engine_wake(pacer->engine);
    if (finished(pacer))
        ev_break(loop, EVBREAK_ALL);
}

static bool is_poll(const struct vp_poll_clock *clock, const struct vp_link *link,
                    const struct vp_frame *frame)
{
    const struct vp_device *device = vp_route(vp_link_config(link), frame->unit);
    struct vp_request request;
    const char *reason;
    return device == clock->device && vp_map_space(device->map, frame->pdu[0]) == clock->space &&
           !vp_request_parse(&request, frame->pdu, frame->pdu_length, &reason) &&
           clock->row->address - request.read.first < request.read.count;
}

/* Scripts react to one request before the next is served, however the two were sent. A poll moves
 * the clock even if it is then lost, or a fault that lasts for a time would never end. */
static void before_request(void *context, const struct vp_link *link, const struct vp_frame *frame)
{
    struct vp_pacer *pacer = context;
    struct vp_engine *engine = pacer->engine;
    vp_engine_wake(engine);
    if (!engine->poll_clock.device || !is_poll(&engine->poll_clock, link, frame))
        return;
    const int64_t end_ms = engine->elapsed_ms + engine->poll_clock.by_ms;
    while (!finished(pacer) && engine->elapsed_ms < end_ms)
        vp_engine_step(engine, 0, SIZE_MAX);
    rebase(pacer);
}

void vp_pacer_start(struct vp_pacer *pacer, struct vp_engine *engine, struct ev_loop *loop,
                    bool paused, int64_t until_ms)
{
    *pacer = (struct vp_pacer){.engine = engine,
                               .loop = loop,
                               .paused = paused || engine->poll_clock.device,
                               .requests = {.context = pacer, .foresee = before_request},
                               .until_ms = until_ms,
                               .warned_s = -INFINITY};
    ev_timer_init(&pacer->timer, on_timer, 0, 0);
    ev_idle_init(&pacer->idle, on_idle);
    ev_prepare_init(&pacer->prepare, on_prepare);
    /* libev holds back an idle watcher while anything of its priority or above is pending. */
    ev_set_priority(&pacer->idle, EV_MAXPRI);
    pacer->timer.data = pacer->idle.data = pacer->prepare.data = pacer;
    for (size_t i = 0; i < engine->link_count; i++)
        vp_link_observe(engine->links[i], &pacer->requests);
    ev_prepare_start(loop, &pacer->prepare);
    ev_idle_start(loop, &pacer->idle);
    vp_engine_wake(engine);
    rebase(pacer);
}

int64_t vp_pacer_advance(struct vp_pacer *pacer, int64_t by_ms)
{
    const int64_t step_ms = pacer->engine->step_ms;
    if (pacer->target_ms < pacer->engine->elapsed_ms)
        pacer->target_ms = pacer->engine->elapsed_ms;
    pacer->target_ms += (by_ms + step_ms - 1) / step_ms * step_ms;
    ev_idle_start(pacer->loop, &pacer->idle);
    return pacer->target_ms;
}

void vp_pacer_set_paused(struct vp_pacer *pacer, bool paused)
{
    pacer->paused = paused;
    rebase(pacer);
    ev_idle_start(pacer->loop, &pacer->idle);
}

void vp_pacer_hold(struct vp_pacer *pacer, bool held)
{
    if (pacer->held && !held)
        vp_pacer_set_paused(pacer, pacer->paused);
    pacer->held = held;
}

void vp_pacer_stop(struct vp_pacer *pacer)
{
    vp_engine_stop(pacer->engine);
    for (size_t i = 0; i < pacer->engine->link_count; i++)
        vp_link_unobserve(pacer->engine->links[i], &pacer->requests);
    ev_timer_stop(pacer->loop, &pacer->timer);
    ev_idle_stop(pacer->loop, &pacer->idle);
    ev_prepare_stop(pacer->loop, &pacer->prepare);
}
