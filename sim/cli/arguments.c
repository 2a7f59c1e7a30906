#include "sim/base/memory.h"
#include "sim/base/spelling.h"
#include "sim/base/times.h"
#include "sim/cli/cli.h"
#include "sim/cli/examples.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    const char *name, *value, *help;
} FLAGS[VP_FLAG_COUNT] = {
    [VP_FLAG_TCP] = {"--tcp", "PORT", "serve Modbus TCP on this port; 0 picks a free one"},
    [VP_FLAG_PTY] = {"--pty", "PATH", "serve Modbus RTU on a PTY with this symlink"},
    [VP_FLAG_HOST] = {"--tcp", "[HOST:]PORT", "use Modbus TCP; a port alone is on 127.0.0.1"},
    [VP_FLAG_RTU] = {"--rtu", "PATH", "use Modbus RTU on this serial port"},
    [VP_FLAG_UNIT_ID] = {"--unit", "ID", "the unit id (default: the profile's)"},
    [VP_FLAG_BAUD] = {"--baud", "N", "of the serial line (default: the profile's)"},
    [VP_FLAG_PARITY] = {"--parity", "PARITY", "none, even or odd; likewise"},
    [VP_FLAG_STOP_BITS] = {"--stop-bits", "1|2", "likewise"},
    [VP_FLAG_TIMEOUT] = {"--timeout", "DURATION", "how long to wait for a reply (default 2s)"},
    [VP_FLAG_PAUSE] = {"--pause", "DURATION", "from a reply to the next request (default 0)"},
    [VP_FLAG_EVERY] = {"--every", "DURATION", "from one poll to the next (default 1s)"},
    [VP_FLAG_TIMES] = {"--count", "N", "stop after this many polls"},
    [VP_FLAG_FORCE] = {"--force", NULL, "replace FILE if it exists"},
    [VP_FLAG_READING_FORMAT] = {"--format", "FORMAT", "text (default), csv or json"},
    [VP_FLAG_SPEED] = {"--speed", "N|max", "simulated seconds per second"},
    [VP_FLAG_PAUSED] = {"--paused", NULL, "move only when advanced over HTTP"},
    [VP_FLAG_UNTIL] = {"--until", "DURATION", "stop after this much simulated time, such as 24h"},
    [VP_FLAG_SEED] = {"--seed", "N", "seed the noise and math.random (default 1)"},
    [VP_FLAG_SET] = {"--set", "KEY=VALUE",
                     "set plant.args.KEY, or a device's or series' option; may be repeated"},
    [VP_FLAG_SHARD] = {"--shard", "I/N",
                       "run part I, from 0, of a fleet (default: the launcher's rank)"},
    [VP_FLAG_LUA_TIME] = {"--lua-time", "DURATION", "how long Lua may run at a time (default 10s)"},
    [VP_FLAG_LUA_MEMORY] = {"--lua-memory", "MIB", "how much memory it may hold (default 1024)"},
    [VP_FLAG_HTTP] = {"--http", "PORT", "serve the web page and the API; 0 picks a port"},
    [VP_FLAG_TRACE] = {"--trace", NULL, "print each request and its reply on stderr, decoded"},
    [VP_FLAG_PCAP] = {"--pcap", "FILE", "write the traffic to a file for Wireshark or tshark"},
    [VP_FLAG_HTTP_HOST] = {"--http-host", "ADDRESS",
                           "serve it there; off loopback it needs a token"},
    [VP_FLAG_HTTP_TOKEN_FILE] = {"--http-token-file", "FILE",
                                 "require this token; or set VPLANT_HTTP_TOKEN"},
    [VP_FLAG_READY_FILE] = {"--ready-file", "FILE", "write ports and paths here once all listen"},
    [VP_FLAG_STATE] = {"--state", "FILE", "keep settings, counters and logs over a restart"},
    [VP_FLAG_RECORD] = {"--record", "FILE",
                        "record as CSV; or, if named .jsonl, with faults and writes"},
    [VP_FLAG_RECORD_VALUES] = {"--record-values", "PATHS",
                               "what to record, such as '*.grid.power_w,...'"},
    [VP_FLAG_RECORD_EVERY] = {"--record-every", "DURATION",
                              "how often (default 1s, or every step)"},
    [VP_FLAG_SUMMARY_FILE] = {"--summary-file", "FILE", "write the run's summary here, as JSON"},
    [VP_FLAG_COLUMN] = {"--column", "NAME", "the column, by name or number, or the entity"},
    [VP_FLAG_UNIT] = {"--unit", "UNIT",
                      "the file's, such as kW or kWh; values are then shown in W"},
    [VP_FLAG_ADVANCE_ON_POLL] = {"--advance-on-poll", "SITE.DEVICE.REGISTER=DURATION",
                                 "let each read of it move the clock"},
    [VP_FLAG_FATAL] = {"--fatal", "KIND,...", "fail on these findings of the review, or on all"},
    [VP_FLAG_JUNIT] = {"--junit", "FILE", "also write the results as JUnit XML"},
    [VP_FLAG_TIME_LIMIT] = {"--time-limit", "DURATION", "wall time for each scenario (default 5m)"},
    [VP_FLAG_CONNECT_TIMEOUT] = {"--connect-timeout", "DURATION",
                                 "wall time for the first request (default 10s)"},
    [VP_FLAG_MAY_EXIT] = {"--may-exit", NULL, "the EMS may exit early, with status 0"},
    [VP_FLAG_FORMAT] = {"--format", "FORMAT", "text (default), csv, json or md"},
    [VP_FLAG_SUMMARY] = {"--summary", NULL, "only the counts, options and quirks"},
    [VP_FLAG_HELP] = {"--help", NULL, "show this"},
};

static bool takes(const struct vp_command *command, int flag)
{
    return (command->flags | VP_TAKES(HELP)) >> flag & 1;
}

void vp_command_print_help(const struct vp_command *command)
{
    printf("Usage: vplant %s%s%s%s%s [OPTION...]%s\n%s.\n\nOptions:\n", command->name,
           command->operand ? " " : "", command->operand ? command->operand : "",
           command->rest ? " " : "", command->rest ? command->rest : "",
           command->takes_command ? " [-- COMMAND]" : "", command->summary);
    for (int i = 0; i < VP_FLAG_COUNT; i++)
        if (takes(command, i))
            printf("  %s %-*s  %s\n", FLAGS[i].name, 23 - (int)strlen(FLAGS[i].name),
                   FLAGS[i].value ? FLAGS[i].value : "", FLAGS[i].help);
    puts("\nExamples:");
    vp_examples_print(command->name);
}

/* What other programs and commands call a thing, which no likeness of spelling would lead from. */
static const struct {
    const char *typed;
    int if_it_takes;
    const char *meant;
} SYNONYMS[] = {
    {"--port", VP_FLAG_TCP, "--tcp"},
    {"--port", VP_FLAG_HOST, "--tcp"},
    {"--host", VP_FLAG_HOST, "--tcp"},
    {"--pty", VP_FLAG_RTU, "--rtu"},
    {"--rtu", VP_FLAG_PTY, "--pty"},
    {"--port", VP_FLAG_SHARD, "--set port=N"},
    {"--tcp", VP_FLAG_SHARD, "--set port=N"},
    {"--host", VP_FLAG_SHARD, "--set host=ADDRESS"},
    {"--pty", VP_FLAG_SHARD, "--set path=PATH"},
};

static const char *meant_by(const struct vp_command *command, const struct vp_spelling *spelling)
{
    for (size_t i = 0; i < VP_COUNT(SYNONYMS); i++)
        if (strcmp(SYNONYMS[i].typed, spelling->word) == 0 &&
            takes(command, SYNONYMS[i].if_it_takes))
            return SYNONYMS[i].meant;
    return spelling->nearest;
}

/* Returns the flag that a word such as --speed or --speed=2 names, or -EINVAL. */
static int find_flag(const struct vp_command *command, const char *word, struct vp_error *err)
{
    char name[VP_SPELLING_MAX];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(word, "="), word);
    if (strcmp(name, "-h") == 0)
        return VP_FLAG_HELP;
    struct vp_spelling spelling = {.word = name};
    for (int i = 0; i < VP_FLAG_COUNT; i++) {
        if (!takes(command, i))
            continue;
        if (strcmp(FLAGS[i].name, name) == 0)
            return i;
        vp_spelling_offer(&spelling, FLAGS[i].name);
    }
    return vp_error_set(err, -EINVAL, "%s: unknown option '%s'; did you mean '%s'?", command->name,
                        name, meant_by(command, &spelling));
}

int vp_parse_whole(const char *text, uint64_t most, uint64_t *value, struct vp_error *err)
{
    char *end;
    errno = 0;
    *value = strtoull(text, &end, 10);
    if (isdigit((unsigned char)*text) && !*end && !errno && *value <= most)
        return 0;
    return vp_error_set(err, -EINVAL, "'%s' is not a whole number from 0 to %llu", text,
                        (unsigned long long)most);
}

static int parse_speed(const char *text, double *speed, struct vp_error *err)
{
    char *end;
    *speed = strtod(text, &end);
    if (strcmp(text, "max") == 0)
        *speed = INFINITY;
    else if (*end || !(*speed > 0) || isinf(*speed))
        return vp_error_set(err, -EINVAL, "'%s' is neither a number above 0 nor max", text);
    return 0;
}

static int parse_format(const char *text, struct vp_error *err)
{
    static const char *const formats[] = {"text", "csv", "json", "md"};
    for (size_t i = 0; i < VP_COUNT(formats); i++)
        if (strcmp(text, formats[i]) == 0)
            return 0;
    return vp_error_set(err, -EINVAL, "'%s' is not text, csv, json or md", text);
}

static int require_above_0(uint64_t value, struct vp_error *err)
{
    return value ? 0 : vp_error_set(err, -EINVAL, "it must be above 0");
}

static int parse_value(struct vp_arguments *arguments, enum vp_flag flag, const char *text,
                       struct vp_error *err)
{
    uint64_t port;
    arguments->given[flag] = text;
    switch (flag) {
    case VP_FLAG_SPEED:
        return parse_speed(text, &arguments->speed, err);
    case VP_FLAG_UNTIL:
        return vp_duration_parse(text, &arguments->until_ms, err);
    case VP_FLAG_TIME_LIMIT:
        return vp_duration_parse(text, &arguments->time_limit_ms, err);
    case VP_FLAG_CONNECT_TIMEOUT:
        return vp_duration_parse(text, &arguments->connect_timeout_ms, err);
    case VP_FLAG_LUA_TIME:
        return vp_duration_parse(text, &arguments->lua_time_ms, err) < 0
                   ? -EINVAL
                   : require_above_0(arguments->lua_time_ms, err);
    case VP_FLAG_LUA_MEMORY:
        return vp_parse_whole(text, SIZE_MAX >> 22, &arguments->lua_memory_mib, err) < 0
                   ? -EINVAL
                   : require_above_0(arguments->lua_memory_mib, err);
    case VP_FLAG_SEED:
        return vp_parse_whole(text, UINT64_MAX, &arguments->seed, err);
    case VP_FLAG_FORMAT:
        return parse_format(text, err);
    case VP_FLAG_TCP:
        return vp_parse_whole(text, UINT16_MAX, &port, err);
    case VP_FLAG_HTTP: {
        const int rc = vp_parse_whole(text, UINT16_MAX, &port, err);
        arguments->http_port = (uint16_t)port;
        return rc;
    }
    case VP_FLAG_SET:
        *VP_APPEND(arguments->sets, arguments->set_count) = text;
        return *text != '=' && strchr(text, '=')
                   ? 0
                   : vp_error_set(err, -EINVAL, "'%s' is not KEY=VALUE", text);
    default:
        return 0;
    }
}

/* Returns how many words the flag took, or -EINVAL. next is NULL after the last word. */
static int parse_flag(struct vp_arguments *arguments, const struct vp_command *command,
                      const char *word, const char *next, struct vp_error *err)
{
    const int flag = find_flag(command, word, err);
    if (flag < 0)
        return flag;
    const char *name = FLAGS[flag].name, *equals = strchr(word, '=');
    if (!FLAGS[flag].value) {
        arguments->given[flag] = "";
        return equals ? vp_error_set(err, -EINVAL, "%s takes no value", name) : 1;
    }
    const char *value = equals ? equals + 1 : next;
    if (!value || !*value)
        return vp_error_set(err, -EINVAL, "%s needs a value: %s", name, FLAGS[flag].value);
    if (parse_value(arguments, flag, value, err) < 0)
        return vp_error_prefix(err, -EINVAL, "%s", name);
    return equals ? 1 : 2;
}

static int lack_operand(const struct vp_command *command, struct vp_error *err)
{
    char needed[32];
    snprintf(needed, sizeof needed, "a %s", command->operand);
    return vp_examples_explain(command->name, needed, -EINVAL, err);
}

static int settle_access(struct vp_arguments *arguments, struct vp_error *err)
{
    const char *host = arguments->given[VP_FLAG_HTTP_HOST];
    const char *token_file = arguments->given[VP_FLAG_HTTP_TOKEN_FILE];
    if (arguments->given[VP_FLAG_HTTP])
        return vp_access_init(&arguments->http_access, host, token_file, err);
    return host || token_file ? vp_error_set(err, -EINVAL, "%s needs --http PORT",
                                             host ? "--http-host" : "--http-token-file")
                              : 0;
}

static bool names_file(const struct vp_arguments *arguments, int flag)
{
    return arguments->given[flag] && FLAGS[flag].value && strcmp(FLAGS[flag].value, "FILE") == 0;
}

/* Two outputs in one file would overwrite each other. They may share stdout or a device. */
static int check_files_differ(const struct vp_arguments *arguments, struct vp_error *err)
{
    for (int i = 0; i < VP_FLAG_COUNT; i++) {
        const char *path = arguments->given[i];
        if (!names_file(arguments, i) || strcmp(path, "-") == 0 || strncmp(path, "/dev/", 5) == 0)
            continue;
        for (int j = i + 1; j < VP_FLAG_COUNT; j++)
            if (names_file(arguments, j) && strcmp(arguments->given[j], path) == 0)
                return vp_error_set(err, -EINVAL, "%s and %s cannot share the file %s",
                                    FLAGS[i].name, FLAGS[j].name, path);
    }
    return 0;
}

static int settle_shard(struct vp_arguments *arguments, struct vp_error *err)
{
    if (vp_shard_find(arguments->given[VP_FLAG_SHARD], &arguments->shard, err) < 0)
        return -EINVAL;
    for (int i = 0; i < VP_FLAG_COUNT; i++)
        if (names_file(arguments, i))
            arguments->given[i] = arguments->expanded[i] =
                vp_shard_expand(arguments->shard, arguments->given[i]);
    return 0;
}

void vp_arguments_free(struct vp_arguments *arguments)
{
    for (int i = 0; i < VP_FLAG_COUNT; i++)
        free(arguments->expanded[i]);
    free(arguments->sets);
    free(arguments->rest);
}

int vp_arguments_parse(struct vp_arguments *arguments, const struct vp_command *command, int count,
                       char **words, struct vp_error *err)
{
    *arguments = (struct vp_arguments){.given = {[VP_FLAG_FORMAT] = "text"},
                                       .until_ms = INT64_MAX,
                                       .time_limit_ms = 300000,
                                       .connect_timeout_ms = 10000,
                                       .seed = 1,
                                       .shard.count = 1};
    for (int i = 0, taken; i < count && !arguments->command; i += taken) {
        taken = 1;
        if (command->takes_command && strcmp(words[i], "--") == 0)
            arguments->command = words + i + 1;
        else if (words[i][0] == '-')
            taken = parse_flag(arguments, command, words[i], words[i + 1], err);
        else if (command->operand && !arguments->operand)
            arguments->operand = words[i];
        else if (command->rest)
            *VP_APPEND(arguments->rest, arguments->rest_count) = words[i];
        else
            taken = vp_error_set(err, -EINVAL, "%s: unexpected '%s'", command->name, words[i]);
        if (taken < 0)
            return taken;
    }
    const char *const *given = arguments->given;
    if ((given[VP_FLAG_RECORD_VALUES] || given[VP_FLAG_RECORD_EVERY]) && !given[VP_FLAG_RECORD])
        return vp_error_set(err, -EINVAL, "--record-values and --record-every need --record FILE");
    if (arguments->command && !arguments->command[0])
        return vp_error_set(err, -EINVAL, "%s: a command must follow --", command->name);
    if (command->operand && !arguments->operand && !arguments->given[VP_FLAG_HELP])
        return lack_operand(command, err);
    if (takes(command, VP_FLAG_SHARD) && settle_shard(arguments, err) < 0)
        return -EINVAL;
    return check_files_differ(arguments, err) < 0 ? -EINVAL : settle_access(arguments, err);
}
