#include "sim/base/log.h"
#include "sim/base/memory.h"
#include "sim/cli/trial.h"

#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Returns the real stdout, and sends whatever else is printed, as by a scenario, to stderr. */
static FILE *reserve_stdout(void)
{
    const int fd = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    FILE *stream = fd < 0 ? NULL : fdopen(fd, "w");
    dup2(STDERR_FILENO, STDOUT_FILENO);
    setvbuf(stdout, NULL, _IOLBF, 0);
    return stream;
}

/* Each scenario gets a plant and a Lua state of its own. */
static void run_scenario(const struct vp_context *outer, const char *path, struct vp_result *result)
{
    struct vp_arguments arguments = *outer->arguments;
    arguments.operand = path;
    struct vp_context context = vp_context_open(&arguments, outer->loop);
    context.console = outer->console;
    vp_trial_run(&context, result);
    vp_context_close(&context);
}

/* Returns how many ran. Serving leaves the signals that stop it blocked. */
static size_t run_scenarios(const struct vp_context *context, FILE *tap, struct vp_result *results)
{
    const struct vp_arguments *arguments = context->arguments;
    size_t count = 0;
    sigset_t mask;
    sigprocmask(SIG_BLOCK, NULL, &mask);
    vp_tap_print_plan(tap, arguments->rest_count + 1);
    while (count <= arguments->rest_count && !(count && results[count - 1].interrupted)) {
        sigprocmask(SIG_SETMASK, &mask, NULL);
        run_scenario(context, count ? arguments->rest[count - 1] : arguments->operand,
                     &results[count]);
        vp_tap_print_result(tap, count + 1, &results[count]);
        count++;
    }
    return count;
}

static bool may_lack_dashes(const struct vp_arguments *arguments, const struct vp_result *result)
{
    return !arguments->command && result->scenario != arguments->operand &&
           !strstr(result->scenario, ".lua");
}

static enum vp_status run_and_report(const struct vp_context *context, FILE *tap, FILE *junit)
{
    struct vp_result *results = vp_alloc(context->arguments->rest_count + 1, sizeof *results);
    const size_t count = run_scenarios(context, tap, results);
    enum vp_status status = VP_EXIT_OK;
    if ((junit && !vp_junit_write(junit, results, count)) || ferror(tap)) {
        vp_log("the results could not be written in full");
        status = VP_EXIT_FAILED;
    }
    for (size_t i = 0; i < count; i++) {
        if (results[i].status == VP_EXIT_USAGE)
            vp_log("%s%s", results[i].failure.text,
                   may_lack_dashes(context->arguments, &results[i])
                       ? "; if this is the EMS's command, put -- before it"
                       : "");
        status = results[i].status > status ? results[i].status : status;
        free(results[i].account);
    }
    free(results);
    return status;
}

static enum vp_status test(const struct vp_context *context)
{
    const char *junit_path = context->arguments->given[VP_FLAG_JUNIT];
    struct vp_error err;
    const char *const *given = context->arguments->given;
    if (context->arguments->rest_count &&
        (given[VP_FLAG_RECORD] || given[VP_FLAG_PCAP] || given[VP_FLAG_SUMMARY_FILE])) {
        vp_log("--record, --pcap and --summary-file hold one run, so they take one scenario");
        return VP_EXIT_USAGE;
    }
    FILE *tap = reserve_stdout();
    if (!tap) {
        vp_log("the results cannot be written: stdout is closed");
        return VP_EXIT_FAILED;
    }
    FILE *junit = junit_path ? vp_junit_open(context->console, junit_path, &err) : NULL;
    enum vp_status status = VP_EXIT_USAGE;
    if (junit_path && !junit)
        vp_log("%s", err.text);
    else
        status = run_and_report(context, tap, junit);
    fclose(tap);
    return status;
}

const struct vp_command vp_test_command = {
    .name = "test",
    .operand = "SCENARIO",
    .rest = "[SCENARIO...]",
    .takes_command = true,
    .summary = "Judge scenarios, with the command after -- as the EMS",
    .flags = (VP_RUN_FLAGS & ~VP_TAKES(STATE)) | VP_TAKES(JUNIT) | VP_TAKES(TIME_LIMIT) |
             VP_TAKES(CONNECT_TIMEOUT) | VP_TAKES(MAY_EXIT) | VP_TAKES(SHARD),
    .run = test,
};
