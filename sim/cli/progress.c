#include "sim/cli/progress.h"

#include "sim/base/times.h"

#include <math.h>
#include <stdio.h>
#include <unistd.h>

static const double EVERY_S = 0.5;

static bool in_background(void)
{
    const pid_t foreground = tcgetpgrp(STDERR_FILENO);
    return foreground > 0 && foreground != getpgrp();
}

/* The cursor goes back to the margin, so that other output takes the line's place. */
static void on_timer(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop;
    (void)events;
    struct vp_progress *progress = timer->data;
    const struct vp_engine *engine = progress->pacer->engine;
    const double share = (double)engine->elapsed_ms / (double)progress->pacer->until_ms;
    if (!(share > 0 && share < 1) || in_background())
        return;
    const double left_s = (vp_monotonic_s() - progress->began_s) * (1 - share) / share;
    char now[VP_INSTANT_TEXT_MAX], left[VP_DURATION_TEXT_MAX];
    vp_engine_format_time(engine, engine->elapsed_ms, now);
    vp_duration_format(1000 * llround(ceil(fmin(left_s, 1e12))), left);
    fprintf(stderr, "\r%3.0f %%  %.16s  %s left\033[K\r", floor(100 * share), now, left);
    progress->shown = true;
}

void vp_progress_start(struct vp_progress *progress, const struct vp_pacer *pacer)
{
    *progress = (struct vp_progress){pacer, .began_s = vp_monotonic_s()};
    ev_timer_init(&progress->timer, on_timer, EVERY_S, EVERY_S);
    progress->timer.data = progress;
    if (pacer->until_ms != INT64_MAX && !pacer->paused && isatty(STDERR_FILENO))
        ev_timer_start(pacer->loop, &progress->timer);
}

void vp_progress_stop(struct vp_progress *progress)
{
    ev_timer_stop(progress->pacer->loop, &progress->timer);
    if (progress->shown)
        fputs("\033[K", stderr);
}
