/* A state file, laid over home.unit, which has the profile that the file names. If the file is
 * accepted, the plant must run, and what it saves must be accepted again. */
#include "sim/state/content.h"
#include "sim/state/file.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/rig.h"

#include <string.h>

static json_t *of_unit(json_t *saved, const char *key)
{
    json_t *member = NULL;
    json_unpack(saved, "{s{s{s{s{so}}}}}", "sites", "home", "devices", "unit", key, &member);
    return member;
}

static json_t *run(struct vp_engine *engine, const struct vp_content *content)
{
    struct vp_error err;
    vp_engine_start(engine);
    vp_engine_step(engine, 0, SIZE_MAX);
    engine->step_ms = 13 * 3600000L;
    vp_engine_step(engine, 0, SIZE_MAX);
    rig_read_all();
    json_t *next = engine->failed ? NULL : vp_content_capture(content, &err);
    if (!next && !engine->failed)
        vp_engine_fail(engine, err.text);
    return next;
}

/* Uses saved up. Returns what the plant would save after some steps, or NULL. */
static json_t *run_from(json_t *saved, bool sealed)
{
    struct vp_error err;
    int64_t saved_ms;
    if (vp_content_time(saved, &saved_ms, &err) < 0)
        return NULL;
    const struct rig *rig = rig_renew();
    rig->engine->earliest_ms = saved_ms;
    vp_engine_set_start(rig->engine, rig->engine->start_ms);
    rig_call("named_device", json_string_value(of_unit(saved, "profile")));
    struct vp_content *content = vp_content_new(rig->engine, rig->script);
    json_t *next = NULL;
    if (vp_content_restore(content, saved, sealed, &err) == 0)
        next = run(rig->engine, content);
    else
        fprintf(stderr, "refused: %s\n", err.text);
    rig_require_health();
    vp_content_free(content);
    return next;
}

static bool is_past_the_calendar(const json_t *saved)
{
    return strcmp(json_string_value(json_object_get(saved, "time")), "2200") > 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct vp_state_file file;
    struct vp_error err;
    json_t *saved, *next = NULL;
    bool sealed = false;
    snprintf(file.path, sizeof file.path, "%s", as_file((struct input){data, size}));
    const bool read = vp_state_file_read(&file, &saved, &sealed, &err) == 0 && saved;
    if (read)
        next = run_from(saved, sealed);
    json_decref(saved);
    if (next) {
        json_t *last = run_from(next, true);
        REQUIRE(last || is_past_the_calendar(next));
        json_decref(last);
        json_decref(next);
    }
    return 0;
}
