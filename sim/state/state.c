/* A save in the background is the work of a child process. Its copy of the memory is a snapshot of
 * the whole plant, and neither a large plant nor a slow disk holds up the loop. */
#include "sim/state/state.h"

#include "sim/base/log.h"
#include "sim/base/memory.h"
#include "sim/state/content.h"
#include "sim/state/file.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

static const double REST_S = 2; /* from the end of one save to the start of the next */

struct vp_state {
    const char *name; /* as the user gave it */
    struct vp_engine *engine;
    struct vp_state_file file;
    json_t *saved; /* until it is restored */
    bool sealed, failing;
    struct vp_content *content;
    struct ev_loop *loop;
    ev_timer timer;
    ev_child child;
};

static int about_file(const struct vp_state *state, int rc, struct vp_error *err)
{
    return rc < 0 ? vp_error_prefix(err, rc, "--state %s", state->name) : 0;
}

struct vp_state *vp_state_open(const char *path, struct vp_engine *engine, struct vp_error *err)
{
    struct vp_state *state = vp_alloc(1, sizeof *state);
    state->name = path;
    state->engine = engine;
    int rc = vp_state_file_claim(&state->file, path, err);
    if (rc == 0)
        rc = vp_state_file_read(&state->file, &state->saved, &state->sealed, err);
    if (rc == 0 && state->saved)
        rc = vp_content_time(state->saved, &engine->earliest_ms, err);
    if (about_file(state, rc, err) < 0) {
        vp_state_close(state);
        return NULL;
    }
    vp_engine_set_start(engine, engine->start_ms);
    return state;
}

int vp_state_restore(struct vp_state *state, struct vp_script *script, struct vp_error *err)
{
    state->content = vp_content_new(state->engine, script);
    if (!state->saved) {
        vp_log("--state %s: nothing is saved there yet, so the devices start new", state->name);
        return 0;
    }
    const int rc = vp_content_restore(state->content, state->saved, state->sealed, err);
    json_decref(state->saved);
    state->saved = NULL;
    return about_file(state, rc, err);
}

static int save(const struct vp_state *state, struct vp_error *err)
{
    json_t *saved = vp_content_capture(state->content, err);
    const int rc = saved ? vp_state_file_write(&state->file, saved, err) : -EINVAL;
    json_decref(saved);
    return about_file(state, rc, err);
}

/* It must neither keep a port or a line open, nor outlive the lock that its parent holds. */
static _Noreturn void save_as_child(const struct vp_state *state, pid_t parent)
{
    sigset_t all;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, NULL);
    closefrom(STDERR_FILENO + 1);
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) < 0 || getppid() != parent)
        _exit(EXIT_FAILURE);
    struct vp_error err;
    const int rc = save(state, &err);
    if (rc < 0 && !state->failing)
        vp_log("%s; the last save stands, and vplant keeps trying", err.text);
    _exit(rc < 0 ? EXIT_FAILURE : EXIT_SUCCESS);
}

static void rest(struct vp_state *state)
{
    ev_timer_set(&state->timer, REST_S, 0);
    ev_timer_start(state->loop, &state->timer);
}

static void on_saved(struct ev_loop *loop, ev_child *child, int events)
{
    (void)events;
    struct vp_state *state = child->data;
    ev_child_stop(loop, child);
    if (state->failing && child->rstatus == 0)
        vp_log("--state %s: saved again", state->name);
    if (!state->failing && WIFSIGNALED(child->rstatus))
        vp_log("--state %s: a save was ended by signal %d", state->name, WTERMSIG(child->rstatus));
    state->failing = child->rstatus != 0;
    rest(state);
}

static void on_due(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)events;
    struct vp_state *state = timer->data;
    const pid_t parent = getpid(), child = fork();
    if (child == 0)
        save_as_child(state, parent);
    if (child > 0) {
        ev_child_init(&state->child, on_saved, child, 0);
        state->child.data = state;
        ev_child_start(loop, &state->child);
        return;
    }
    if (!state->failing)
        vp_log("--state %s: cannot start a save: %s", state->name, strerror(errno));
    state->failing = true;
    rest(state);
}

static void stop_saving(struct vp_state *state)
{
    if (!state->loop)
        return;
    if (ev_is_active(&state->child) && !ev_is_pending(&state->child)) {
        kill(state->child.pid, SIGKILL);
        while (waitpid(state->child.pid, NULL, 0) < 0 && errno == EINTR)
            continue;
    }
    ev_child_stop(state->loop, &state->child);
    ev_timer_stop(state->loop, &state->timer);
    state->loop = NULL;
}

int vp_state_save(struct vp_state *state, struct ev_loop *loop, struct vp_error *err)
{
    stop_saving(state);
    const int rc = save(state, err);
    if (rc == 0 && loop) {
        state->loop = loop;
        ev_init(&state->timer, on_due);
        state->timer.data = state;
        rest(state);
    }
    return rc;
}

void vp_state_close(struct vp_state *state)
{
    if (!state)
        return;
    stop_saving(state);
    vp_state_file_release(&state->file);
    vp_content_free(state->content);
    json_decref(state->saved);
    free(state);
}
