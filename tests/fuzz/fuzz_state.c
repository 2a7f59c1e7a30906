/* A state file, laid over home.unit, which has the profile that the file names. If the file is
 * accepted, the plant must run, and what it saves must be accepted again. */
#include "sim/state/content.h"
#include "sim/state/file.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/rig.h"

/* Uses saved up. Returns what the plant would save after some steps, or NULL if it refuses. */
static json_t *run_from(json_t *saved, bool sealed)
{
    struct vp_error err;
    int64_t saved_ms;
    if (vp_content_time(saved, &saved_ms, &err) < 0)
        return NULL;
    const struct rig *rig = rig_renew();
    rig->engine->earliest_ms = saved_ms;
    vp_engine_set_start(rig->engine, rig->engine->start_ms);
    const char *profile = NULL;
    json_unpack(saved, "{s{s{s{s{ss}}}}}", "sites", "home", "devices", "unit", "profile", &profile);
    rig_call("named_device", profile);
    struct vp_content *content = vp_content_new(rig->engine, rig->script);
    json_t *next = NULL;
    if (vp_content_restore(content, saved, sealed, &err) == 0) {
        vp_engine_start(rig->engine);
        rig_step(1000, 2);
        rig_step(13 * 3600000, 1);
        rig_read_all();
        if (!(next = vp_content_capture(content, &err)))
            vp_engine_fail(rig->engine, err.text);
        rig_require_health();
    } else {
        fprintf(stderr, "refused: %s\n", err.text);
    }
    vp_content_free(content);
    return next;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct vp_state_file file;
    struct vp_error err;
    json_t *saved, *next = NULL;
    bool sealed;
    snprintf(file.path, sizeof file.path, "%s", as_file((struct input){data, size}));
    if (vp_state_file_read(&file, &saved, &sealed, &err) == 0 && saved)
        next = run_from(saved, sealed);
    json_decref(saved);
    if (next) {
        json_t *last = run_from(next, true);
        REQUIRE(last || json_string_value(json_object_get(next, "time"))[1] == '2'); /* 2200 */
        json_decref(last);
        json_decref(next);
    }
    return 0;
}
