/* cli.h: the commands, and the arguments that they are given. */
#ifndef VP_CLI_H
#define VP_CLI_H
#include "sim/cli/console.h"
#include "sim/cli/shard.h"
#include "sim/http/server.h"
#include "sim/script/script.h"
#include "sim/state/state.h"

enum vp_status { VP_EXIT_OK, VP_EXIT_FAILED, VP_EXIT_USAGE };

enum vp_flag {
    VP_FLAG_TCP,
    VP_FLAG_PTY,
    VP_FLAG_HOST,
    VP_FLAG_RTU,
    VP_FLAG_UNIT_ID,
    VP_FLAG_BAUD,
    VP_FLAG_PARITY,
    VP_FLAG_STOP_BITS,
    VP_FLAG_TIMEOUT,
    VP_FLAG_PAUSE,
    VP_FLAG_EVERY,
    VP_FLAG_TIMES,
    VP_FLAG_FORCE,
    VP_FLAG_READING_FORMAT,
    VP_FLAG_SPEED,
    VP_FLAG_PAUSED,
    VP_FLAG_UNTIL,
    VP_FLAG_SEED,
    VP_FLAG_SET,
    VP_FLAG_SHARD,
    VP_FLAG_LUA_TIME,
    VP_FLAG_LUA_MEMORY,
    VP_FLAG_HTTP,
    VP_FLAG_HTTP_HOST,
    VP_FLAG_HTTP_TOKEN_FILE,
    VP_FLAG_TRACE,
    VP_FLAG_PCAP,
    VP_FLAG_READY_FILE,
    VP_FLAG_STATE,
    VP_FLAG_RECORD,
    VP_FLAG_RECORD_VALUES,
    VP_FLAG_RECORD_EVERY,
    VP_FLAG_SUMMARY_FILE,
    VP_FLAG_COLUMN,
    VP_FLAG_UNIT,
    VP_FLAG_ADVANCE_ON_POLL,
    VP_FLAG_FATAL,
    VP_FLAG_JUNIT,
    VP_FLAG_TIME_LIMIT,
    VP_FLAG_CONNECT_TIMEOUT,
    VP_FLAG_MAY_EXIT,
    VP_FLAG_FORMAT,
    VP_FLAG_SUMMARY,
    VP_FLAG_HELP,
    VP_FLAG_COUNT,
};
#define VP_TAKES(name) (UINT64_C(1) << VP_FLAG_##name)
#define VP_LUA_FLAGS (VP_TAKES(LUA_TIME) | VP_TAKES(LUA_MEMORY))
#define VP_RUN_FLAGS                                                                               \
    (VP_TAKES(SPEED) | VP_TAKES(PAUSED) | VP_TAKES(UNTIL) | VP_TAKES(SEED) | VP_TAKES(SET) |       \
     VP_TAKES(HTTP) | VP_TAKES(READY_FILE) | VP_TAKES(RECORD) | VP_TAKES(RECORD_VALUES) |          \
     VP_TAKES(RECORD_EVERY) | VP_TAKES(SUMMARY_FILE) | VP_TAKES(STATE) | VP_TAKES(TRACE) |         \
     VP_TAKES(PCAP) | VP_TAKES(ADVANCE_ON_POLL) | VP_TAKES(FATAL) | VP_LUA_FLAGS |                 \
     VP_TAKES(HTTP_HOST) | VP_TAKES(HTTP_TOKEN_FILE))

struct vp_arguments {
    const char *operand;
    char **command; /* the words after --, ending with NULL; NULL if there are none */
    const char *given[VP_FLAG_COUNT]; /* as typed; "" for a flag without a value; NULL if absent */
    const char **sets;                /* each KEY=VALUE */
    size_t set_count;
    const char **rest; /* the words after the operand */
    size_t rest_count;
    double speed;
    int64_t until_ms, time_limit_ms, connect_timeout_ms;
    int64_t lua_time_ms;
    uint64_t seed, lua_memory_mib;
    struct vp_shard shard;
    char *expanded[VP_FLAG_COUNT]; /* the names of files, with the shard put in */
    uint16_t http_port;
    bool http_may_move; /* to a free port, if that one is taken */
    struct vp_access http_access;
};

/* Accompanies a plant that is served: from when it listens and its clock is set going, until the
 * clock has stopped. The links are still open then. */
struct vp_supervisor {
    void *context;
    void (*begin)(void *context, struct vp_pacer *pacer, const struct vp_http *http);
    void (*end)(void *context, bool interrupted);
};

/* A command gets an empty plant with its Lua state. If it fails the engine, main logs why. */
struct vp_context {
    const struct vp_arguments *arguments;
    struct vp_engine *engine;
    struct vp_script *script;
    struct ev_loop *loop;
    struct vp_console *console;             /* NULL for a command that serves no plant */
    struct vp_state *state;                 /* NULL without --state */
    const struct vp_supervisor *supervisor; /* may be NULL */
};

struct vp_command {
    const char *name;
    const char *operand; /* its name in the usage; NULL if it takes none */
    const char *rest;    /* likewise, of the words that may follow it */
    const char *summary; /* examples.txt has its examples */
    uint64_t flags;
    bool takes_command; /* after -- */
    enum vp_status (*run)(const struct vp_context *context);
};

extern const struct vp_command vp_run_command, vp_serve_command, vp_test_command, vp_check_command,
    vp_devices_command, vp_map_command, vp_quantities_command, vp_series_command, vp_read_command,
    vp_write_command, vp_poll_command, vp_capture_command, vp_scenarios_command,
    vp_annotations_command;

/* words are those after the command's name. Returns 0, or -EINVAL with err set. */
int vp_arguments_parse(struct vp_arguments *arguments, const struct vp_command *command, int count,
                       char **words, struct vp_error *err);

/* Call it whatever vp_arguments_parse returned. */
void vp_arguments_free(struct vp_arguments *arguments);

/* Reads decimal digits and nothing else. Returns 0, or -EINVAL with err set. */
int vp_parse_whole(const char *text, uint64_t most, uint64_t *value, struct vp_error *err);

void vp_command_print_help(const struct vp_command *command);

/* Makes an empty plant. Its engine has failed if that went wrong. */
struct vp_context vp_context_open(const struct vp_arguments *arguments, struct ev_loop *loop);
void vp_context_close(const struct vp_context *context);

/* Loads the scenario that the operand names. Returns false if it is bad. */
bool vp_load_scenario(const struct vp_context *context);

/* Ends the set-up of a plant that Lua has made, with what --state kept. False if it cannot. */
bool vp_start_plant(const struct vp_context *context);

/* Opens the links of a plant that is loaded, and runs it to its end. */
enum vp_status vp_serve_plant(const struct vp_context *context);
#endif
