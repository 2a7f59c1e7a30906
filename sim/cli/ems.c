#include "sim/cli/ems.h"

#include "sim/base/memory.h"
#include "sim/base/times.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

static const double GRACE_S = 2, LOOK_EVERY_S = 0.005;
enum { PIPE_CAPACITY = 65536 };

static void end_line(struct vp_ems *ems)
{
    ems->line[ems->line_length] = '\0';
    ems->line_length = 0;
    fprintf(stderr, "%s\n", ems->line);
    if (!ems->ending)
        ems->printed(ems->context, ems->line);
}

/* One read empties the pipe, and a command that floods it cannot hold up the loop. */
void vp_ems_read(struct vp_ems *ems)
{
    char bytes[PIPE_CAPACITY];
    if (!ev_is_active(&ems->output))
        return;
    const ssize_t count = read(ems->output.fd, bytes, sizeof bytes);
    for (ssize_t i = 0; i < count; i++) {
        if (bytes[i] != '\n' && bytes[i] != '\r')
            ems->line[ems->line_length++] = bytes[i] ? bytes[i] : ' ';
        if (bytes[i] == '\n' || ems->line_length == VP_EMS_LINE_MAX - 1)
            end_line(ems);
    }
    if (count == 0)
        ev_io_stop(ems->loop, &ems->output);
}

static void read_rest(struct vp_ems *ems)
{
    vp_ems_read(ems);
    if (ems->line_length)
        end_line(ems);
}

static void on_output(struct ev_loop *loop, ev_io *io, int events)
{
    (void)loop, (void)events;
    vp_ems_read(io->data);
}

static void on_child(struct ev_loop *loop, ev_child *child, int events)
{
    (void)events;
    struct vp_ems *ems = child->data;
    ev_child_stop(loop, child);
    read_rest(ems);
    if (!ems->ending)
        ems->exited(ems->context, child->rstatus);
}

static bool same_name(const char *a, const char *b)
{
    return strncmp(a, b, strcspn(a, "=") + 1) == 0;
}

/* The caller frees the list, which borrows its texts. */
static char **environment_with(char *const *variables)
{
    char **all = NULL;
    size_t count = 0;
    for (char *const *it = variables; *it; it++)
        *VP_APPEND(all, count) = *it;
    for (char **inherited = environ; *inherited; inherited++) {
        char *const *it = variables;
        while (*it && !same_name(*it, *inherited))
            it++;
        if (!*it)
            *VP_APPEND(all, count) = *inherited;
    }
    *VP_APPEND(all, count) = NULL;
    return all;
}

/* Returns 0 or an errno. */
static int spawn(pid_t *pid, char *const *words, char *const *variables, int output)
{
    posix_spawn_file_actions_t files;
    posix_spawnattr_t attributes;
    sigset_t none, all;
    sigemptyset(&none);
    sigfillset(&all);
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_adddup2(&files, output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&files, output, STDERR_FILENO);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK |
                                              POSIX_SPAWN_SETSIGDEF);
    char **environment = environment_with(variables);
    const int cause = posix_spawnp(pid, words[0], &files, &attributes, words, environment);
    free(environment);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&files);
    return cause;
}

/* The guard is a process that kills the group if vplant is itself killed. It reads the group's id,
 * and then waits for the lifeline to break. */
static _Noreturn void guard(int lifeline)
{
    sigset_t all;
    pid_t group;
    char byte;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, NULL);
    setpgid(0, 0);
    dup2(lifeline, STDIN_FILENO);
    closefrom(STDOUT_FILENO);
    if (read(STDIN_FILENO, &group, sizeof group) == sizeof group &&
        read(STDIN_FILENO, &byte, 1) == 0)
        kill(-group, SIGKILL);
    _exit(0);
}

/* Returns 0 or an errno. */
static int post_guard(struct vp_ems *ems)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) < 0)
        return errno;
    const pid_t pid = fork();
    if (pid == 0)
        guard(ends[0]);
    const int cause = pid < 0 ? errno : 0;
    close(ends[0]);
    if (cause)
        close(ends[1]);
    ems->guard = cause ? 0 : pid;
    ems->lifeline = ends[1];
    return cause;
}

/* Anything but a break of the lifeline sends it home. */
static void dismiss_guard(struct vp_ems *ems)
{
    while (write(ems->lifeline, "", 1) < 0 && errno == EINTR)
        continue;
    close(ems->lifeline);
    waitpid(ems->guard, NULL, 0);
}

/* Returns 0 or an errno. */
static int launch(struct vp_ems *ems, char *const *words, char *const *variables)
{
    int ends[2];
    pid_t pid;
    if (pipe2(ends, O_CLOEXEC) < 0)
        return errno;
    const int cause = spawn(&pid, words, variables, ends[1]);
    close(ends[1]);
    if (cause) {
        close(ends[0]);
        return cause;
    }
    ems->group = pid;
    if (write(ems->lifeline, &pid, sizeof pid) < 0)
        kill(-pid, SIGKILL);
    fcntl(ends[0], F_SETFL, O_NONBLOCK);
    ev_io_init(&ems->output, on_output, ends[0], EV_READ);
    ev_child_init(&ems->child, on_child, pid, 0);
    ems->output.data = ems->child.data = ems;
    ev_io_start(ems->loop, &ems->output);
    ev_child_start(ems->loop, &ems->child);
    return 0;
}

/* What a user who thinks of a shell may have meant by a program that cannot be started. */
static const char *advice(const char *program, int cause)
{
    const bool is_here = access(program, F_OK) == 0;
    if (cause == ENOENT && !is_here && strpbrk(program, " ="))
        return "; there is no shell, so give each word apart, or use sh -c '...'";
    if (cause == ENOENT && is_here && !strchr(program, '/'))
        return "; put ./ or its interpreter before a program in this folder";
    if (is_here && (cause == EACCES || cause == ENOEXEC || cause == ENOENT))
        return "; a script needs its interpreter before it, or a valid #! line and chmod +x";
    return "";
}

int vp_ems_start(struct vp_ems *ems, struct ev_loop *loop, char *const *words,
                 char *const *variables, struct vp_error *err)
{
    ems->loop = loop;
    /* Orphans come to vplant, whose loop reaps them; as zombies they would keep the group alive. */
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    int cause = post_guard(ems);
    if (!cause && (cause = launch(ems, words, variables)) != 0)
        dismiss_guard(ems);
    return cause ? vp_error_set(err, -cause, "cannot start %s: %s%s", words[0], strerror(cause),
                                advice(words[0], cause))
                 : 0;
}

static void on_look(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)timer, (void)events;
}

/* Returns whether the group has gone. */
static bool send_and_wait(struct vp_ems *ems, int signal_number)
{
    const double deadline_s = vp_monotonic_s() + GRACE_S;
    ev_timer look;
    ev_timer_init(&look, on_look, LOOK_EVERY_S, LOOK_EVERY_S);
    ev_timer_start(ems->loop, &look);
    bool gone = kill(-ems->group, signal_number) < 0;
    while (!gone && vp_monotonic_s() < deadline_s) {
        ev_run(ems->loop, EVRUN_ONCE);
        gone = kill(-ems->group, 0) < 0;
    }
    ev_timer_stop(ems->loop, &look);
    return gone;
}

void vp_ems_end(struct vp_ems *ems)
{
    if (!ems->group)
        return;
    ems->ending = true;
    if (!send_and_wait(ems, SIGTERM))
        send_and_wait(ems, SIGKILL);
    dismiss_guard(ems);
    read_rest(ems);
    ev_io_stop(ems->loop, &ems->output);
    ev_child_stop(ems->loop, &ems->child);
    close(ems->output.fd);
    ems->group = 0;
}
