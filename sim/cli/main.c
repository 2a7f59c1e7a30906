#include "sim/base/log.h"
#include "sim/base/memory.h"
#include "sim/base/spelling.h"
#include "sim/cli/cli.h"

#include <ev.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char VERSION[] = "0.1.0";

static const struct vp_command *const COMMANDS[] = {
    &vp_run_command,         &vp_serve_command,   &vp_test_command, &vp_check_command,
    &vp_scenarios_command,   &vp_devices_command, &vp_map_command,  &vp_quantities_command,
    &vp_annotations_command, &vp_series_command,  &vp_read_command, &vp_write_command,
    &vp_poll_command,        &vp_capture_command};

static void print_usage(FILE *stream)
{
    fputs("vplant is a virtual energy plant that answers Modbus.\n\n", stream);
    for (size_t i = 0; i < VP_COUNT(COMMANDS); i++)
        fprintf(stream, "  vplant %-11s %-9s %s\n", COMMANDS[i]->name,
                COMMANDS[i]->operand ? COMMANDS[i]->operand : "", COMMANDS[i]->summary);
    fputs("\n'vplant COMMAND --help' gives a command's options and examples, and\n"
          "'vplant --version' the version. To begin, try 'vplant run home'.\n",
          stream);
}

static const struct vp_command *find_command(const char *name)
{
    struct vp_spelling spelling = {.word = name};
    for (size_t i = 0; i < VP_COUNT(COMMANDS); i++) {
        if (strcmp(COMMANDS[i]->name, name) == 0)
            return COMMANDS[i];
        vp_spelling_offer(&spelling, COMMANDS[i]->name);
    }
    vp_log("unknown command '%s'; did you mean '%s'? 'vplant --help' lists them", name,
           spelling.nearest);
    return NULL;
}

/* The folder with the shipped profiles and scenarios: share/vplant of the prefix that the binary is
 * installed in, or the checkout that it was built in; else the present one. */
static const char *find_home(char home[static PATH_MAX])
{
    static const char *const places[] = {"/share/vplant", ""};
    char buffer[PATH_MAX];
    char *folder = realpath("/proc/self/exe", buffer);
    while (folder && strcmp(folder, "/") != 0) {
        folder = dirname(folder);
        for (size_t i = 0; i < VP_COUNT(places); i++) {
            char probe[PATH_MAX + 16];
            snprintf(home, PATH_MAX, "%s%s", folder, places[i]);
            snprintf(probe, sizeof probe, "%s/devices/lib", home);
            if (access(probe, F_OK) == 0)
                return home;
        }
    }
    return ".";
}

static void pass_sets(struct vp_script *script, const struct vp_arguments *arguments)
{
    for (size_t i = 0; i < arguments->set_count; i++) {
        char *key = vp_strdup(arguments->sets[i]);
        char *equals = key + strcspn(key, "=");
        *equals = '\0';
        vp_script_call(script, "set_argument", (const char *[]){key, equals + 1}, 2);
        free(key);
    }
}

static void pass_shard(struct vp_script *script, const struct vp_arguments *arguments)
{
    char index[16], count[16];
    snprintf(index, sizeof index, "%u", arguments->shard.index);
    snprintf(count, sizeof count, "%u", arguments->shard.count);
    vp_script_call(script, "choose_shard",
                   (const char *[]){index, count, arguments->given[VP_FLAG_SHARD]}, 3);
}

static struct vp_state *open_state(const char *path, struct vp_engine *engine)
{
    struct vp_error err;
    struct vp_state *state = path ? vp_state_open(path, engine, &err) : NULL;
    if (path && !state)
        vp_engine_fail(engine, err.text);
    return state;
}

struct vp_context vp_context_open(const struct vp_arguments *arguments, struct ev_loop *loop)
{
    char buffer[PATH_MAX];
    struct vp_context context = {arguments, vp_engine_new(), .loop = loop};
    context.state = open_state(arguments->given[VP_FLAG_STATE], context.engine);
    context.script = vp_script_new(context.engine, find_home(buffer), arguments->seed);
    vp_script_limit(context.script, arguments->lua_time_ms, arguments->lua_memory_mib);
    pass_sets(context.script, arguments);
    pass_shard(context.script, arguments);
    return context;
}

void vp_context_close(const struct vp_context *context)
{
    vp_state_close(context->state);
    vp_script_free(context->script);
    vp_engine_free(context->engine);
}

static enum vp_status finish_output(enum vp_status status)
{
    if (status == VP_EXIT_USAGE || (fflush(stdout) == 0 && !ferror(stdout)))
        return status;
    vp_log("the output could not be written in full");
    return VP_EXIT_FAILED;
}

static enum vp_status run(const struct vp_command *command, const struct vp_arguments *arguments)
{
    struct ev_loop *loop = ev_default_loop(EVFLAG_AUTO);
    if (!loop) {
        vp_log("cannot start libev's event loop");
        return VP_EXIT_FAILED;
    }
    struct vp_console *console = command->flags & VP_TAKES(SPEED) ? vp_console_open(loop) : NULL;
    struct vp_context context = vp_context_open(arguments, loop);
    context.console = console;
    const enum vp_status status = context.engine->failed ? VP_EXIT_USAGE : command->run(&context);
    if (context.engine->failed)
        vp_log("%s", context.engine->failure.text);
    vp_context_close(&context);
    vp_console_close(console);
    ev_loop_destroy(loop);
    return finish_output(status);
}

int main(int argc, char **argv)
{
    if (argc > 1 && strcmp(argv[1], "--version") == 0) {
        printf("vplant %s\n", VERSION);
        return VP_EXIT_OK;
    }
    vp_console_reserve_descriptors();
    const bool asks = argc > 1 && (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0 ||
                                   strcmp(argv[1], "help") == 0);
    if (argc < 2 || (asks && argc == 2)) {
        print_usage(asks ? stdout : stderr);
        return asks ? VP_EXIT_OK : VP_EXIT_USAGE;
    }
    const struct vp_command *command = find_command(argv[asks ? 2 : 1]);
    if (!command)
        return VP_EXIT_USAGE;
    if (asks) {
        vp_command_print_help(command);
        return VP_EXIT_OK;
    }

    struct vp_arguments arguments;
    struct vp_error err;
    enum vp_status status = VP_EXIT_OK;
    if (vp_arguments_parse(&arguments, command, argc - 2, argv + 2, &err) < 0) {
        vp_log("%s", err.text);
        status = VP_EXIT_USAGE;
    } else if (arguments.given[VP_FLAG_HELP]) {
        vp_command_print_help(command);
    } else {
        status = run(command, &arguments);
    }
    vp_arguments_free(&arguments);
    return status;
}
