#include "sim/engine/engine.h"

#include "sim/base/memory.h"
#include "sim/engine/feed.h"
#include "sim/engine/review.h"
#include "sim/engine/review_rules.h"
#include "sim/engine/write_log.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

/* A fixed start keeps runs repeatable: noon on 21 June 2026, in central European summer time. */
static const int64_t DEFAULT_START_MS = 1782036000000;
static const char DEFAULT_ZONE[] = "+02:00";
enum { DEFAULT_STEP_MS = 100 };

/* Firmware and plant react to each other, but must not do so for ever. */
enum { SETTLE_ROUNDS = 8 };

/* From about this many sites on, fetching one into the cache takes longer than its step. */
enum { FEWEST_SITES_TO_STRIDE = 50, LONGEST_STRIDE = 32 };

static void settle_site_of(void *context, const struct vp_device *device)
{
    (void)context;
    vp_place_settle(device->equipment->site->owner);
}

struct vp_engine *vp_engine_new(void)
{
    struct vp_engine *engine = vp_alloc(1, sizeof *engine);
    engine->start_ms = DEFAULT_START_MS;
    engine->zone = vp_engine_find_zone(engine, DEFAULT_ZONE, &engine->failure);
    engine->duration_ms = INT64_MAX;
    engine->step_ms = DEFAULT_STEP_MS;
    engine->speed = 1;
    engine->wake_ms = INT64_MAX;
    vp_observers_init(&engine->observers);
    engine->observers.listener.unsettled = settle_site_of;
    engine->review = vp_review_new(engine);
    engine->writes = vp_write_log_new();
    engine->reviewer = vp_reviewer_new(engine);
    return engine;
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static void free_place(void *it)
{
    struct vp_place *place = it;
    vp_feeds_free(place);
    vp_site_free(place->site);
    free(place);
}

void vp_engine_free(struct vp_engine *engine)
{
    for (size_t i = 0; i < engine->link_count; i++)
        vp_link_free(engine->links[i]);
    free(engine->reviewer);
    vp_review_free(engine->review);
    vp_write_log_free(engine->writes);
    for (size_t i = 0; i < engine->device_count; i++)
        vp_device_free(engine->devices[i]);
    for (size_t i = 0; i < engine->map_count; i++)
        vp_map_free(engine->maps[i]);
    tdestroy(engine->by_name, free_place);
    for (size_t i = 0; i < engine->zone_count; i++)
        vp_zone_free(engine->zones[i]);
    free(engine->zones);
    free(engine->links);
    free(engine->devices);
    free(engine->maps);
    free(engine->places);
    free(engine);
}

void vp_engine_set_start(struct vp_engine *engine, int64_t start_ms)
{
    engine->start_ms = start_ms > engine->earliest_ms ? start_ms : engine->earliest_ms;
}

const struct vp_zone *vp_engine_find_zone(struct vp_engine *engine, const char *name,
                                          struct vp_error *err)
{
    for (size_t i = 0; i < engine->zone_count; i++)
        if (strcmp(vp_zone_name(engine->zones[i]), name) == 0)
            return engine->zones[i];
    struct vp_zone *zone = vp_zone_new(name, err);
    if (zone)
        *VP_APPEND(engine->zones, engine->zone_count) = zone;
    return zone;
}

const struct vp_zone *vp_engine_local_zone(const struct vp_engine *engine)
{
    return engine->place_count ? engine->places[0]->site->zone : engine->zone;
}

struct vp_place *vp_engine_add_site(struct vp_engine *engine, const char *name,
                                    const struct vp_zone *zone)
{
    struct vp_place *place = vp_alloc(1, sizeof *place);
    place->site = vp_site_new(name, engine->start_ms, zone);
    place->site->owner = place;
    place->site->touched = &engine->touched;
    place->name = place->site->name;
    if (!tsearch(place, &engine->by_name, compare_names))
        vp_out_of_memory();
    *VP_APPEND(engine->places, engine->place_count) = place;
    return place;
}

struct vp_place *vp_engine_find_site(const struct vp_engine *engine, const char *name)
{
    struct vp_place *const *found = tfind((const void *)&name, &engine->by_name, compare_names);
    return found ? *found : NULL;
}

struct vp_map *vp_engine_add_map(struct vp_engine *engine, const struct vp_equipment_kind *kind)
{
    struct vp_map *map = vp_alloc(1, sizeof *map);
    map->kind = kind;
    *VP_APPEND(engine->maps, engine->map_count) = map;
    return map;
}

struct vp_device *vp_engine_add_device(struct vp_engine *engine, struct vp_place *place,
                                       const struct vp_map *map, const char *name,
                                       const struct vp_firmware *firmware)
{
    struct vp_device *device = vp_device_new(map, place->site, name, firmware);
    device->listener = &engine->observers.listener;
    *VP_APPEND(engine->devices, engine->device_count) = device;
    return device;
}

void vp_engine_add_link(struct vp_engine *engine, struct vp_link *link)
{
    *VP_APPEND(engine->links, engine->link_count) = link;
    vp_reviewer_watch(engine->reviewer, link);
}

int vp_place_commission(struct vp_place *place, struct vp_device *device, struct vp_error *err)
{
    const int rc = vp_equipment_commission(device->equipment, err);
    if (rc < 0)
        return rc;
    struct vp_device **last = &place->devices;
    while (*last)
        last = &(*last)->next;
    *last = device;
    /* Its firmware must not start on a plant that was never solved. */
    vp_site_step(place->site, 0);
    place->site->stale = true;
    return 0;
}

static void notice(struct vp_place *place)
{
    for (struct vp_device *device = place->devices; device; device = device->next)
        vp_device_notice(device);
}

void vp_place_settle(struct vp_place *place)
{
    for (int round = 0; place->site->stale && round < SETTLE_ROUNDS; round++) {
        vp_site_step(place->site, 0);
        notice(place);
    }
    /* One that chatters stays as it is until the next step, or each read would find it changed. */
    place->site->stale = false;
}

static void feed(struct vp_engine *engine, struct vp_place *place, int64_t dt_ms)
{
    struct vp_error err;
    if (place->feeds && vp_feeds_run(place, dt_ms, &err) < 0)
        vp_engine_fail(engine, err.text);
}

static void step_place(struct vp_engine *engine, struct vp_place *place)
{
    const int utc_offset_s = place->site->utc_offset_s;
    feed(engine, place, engine->step_ms);
    vp_site_step(place->site, engine->step_ms);
    if (engine->keeps_ledgers)
        vp_ledger_count(&place->ledger, place->site, engine->step_ms);
    /* Firmware that waits for a time of day must count anew when the clocks change. */
    if (place->site->utc_offset_s != utc_offset_s)
        for (struct vp_device *device = place->devices; device; device = device->next)
            vp_device_update(device);
    notice(place);
    vp_place_settle(place);
}

static void settle_touched(struct vp_engine *engine)
{
    while (engine->touched) {
        struct vp_site *site = engine->touched;
        engine->touched = site->next_touched;
        vp_place_settle(site->owner);
        site->listed = false;
    }
}

void vp_engine_start(struct vp_engine *engine)
{
    if (engine->driving)
        engine->scenario.drive(engine->scenario.context, 0);
    for (size_t i = 0; i < engine->place_count; i++) {
        struct vp_place *place = engine->places[i];
        feed(engine, place, 0);
        place->site->stale |= place->feeds != NULL;
        vp_place_settle(place);
        place->site->started = true;
    }
    engine->utc_offset_s = vp_zone_offset_s(vp_engine_local_zone(engine), engine->start_ms);
    engine->started = true;
}

void vp_engine_keep_ledgers(struct vp_engine *engine)
{
    for (size_t i = 0; i < engine->place_count; i++)
        vp_ledger_open(&engine->places[i]->ledger, engine->places[i]->site);
    engine->keeps_ledgers = true;
}

void vp_engine_wake(struct vp_engine *engine)
{
    if (engine->elapsed_ms < engine->wake_ms || engine->stopped || engine->next_place)
        return;
    engine->scenario.wake(engine->scenario.context, engine->elapsed_ms);
    settle_touched(engine);
}

/* How many steps each site may take in a row: those due, while nobody looks at all the sites. */
static int stride_to(const struct vp_engine *engine, int64_t due_ms)
{
    if (engine->place_count < FEWEST_SITES_TO_STRIDE || engine->driving || engine->wakes_on_write ||
        vp_observers_follow_time(&engine->observers))
        return 1;
    const int64_t end_ms = due_ms < engine->wake_ms ? due_ms : engine->wake_ms;
    const int64_t steps = (end_ms - engine->elapsed_ms) / engine->step_ms;
    return steps < 1 ? 1 : steps > LONGEST_STRIDE ? LONGEST_STRIDE : (int)steps;
}

static void begin_round(struct vp_engine *engine, int64_t due_ms)
{
    engine->stride = stride_to(engine, due_ms);
    if (engine->driving)
        engine->scenario.drive(engine->scenario.context, engine->elapsed_ms + engine->step_ms);
}

/* The clock goes along, so that firmware sees the same times as it would step by step. */
static void stride_place(struct vp_engine *engine, struct vp_place *place)
{
    const int64_t began_ms = engine->elapsed_ms;
    for (int i = 0; i < engine->stride && !engine->failed; i++) {
        step_place(engine, place);
        engine->elapsed_ms += engine->step_ms;
    }
    engine->elapsed_ms = began_ms;
}

static void end_round(struct vp_engine *engine)
{
    engine->next_place = 0;
    engine->elapsed_ms += engine->stride * engine->step_ms;
    if (engine->place_count)
        engine->utc_offset_s = engine->places[0]->site->utc_offset_s;
    vp_observers_tell_step(&engine->observers, engine->elapsed_ms);
    vp_engine_wake(engine);
}

size_t vp_engine_step(struct vp_engine *engine, int64_t due_ms, size_t most_work)
{
    if (engine->next_place == 0) {
        vp_engine_wake(engine); /* a write since the last step may have made a script due */
        if (engine->stopped)
            return 0;
        begin_round(engine, due_ms);
    }
    size_t work = 0;
    while (work < most_work && engine->next_place < engine->place_count && !engine->failed) {
        stride_place(engine, engine->places[engine->next_place++]);
        work += engine->stride;
    }
    if (engine->next_place == engine->place_count)
        end_round(engine);
    return work;
}

void vp_engine_stop(struct vp_engine *engine)
{
    engine->stopped = true;
    if (engine->next_place)
        vp_engine_step(engine, 0, SIZE_MAX);
}

void vp_engine_format_time(const struct vp_engine *engine, int64_t elapsed_ms,
                           char text[static VP_INSTANT_TEXT_MAX])
{
    vp_instant_format(engine->start_ms + elapsed_ms, engine->utc_offset_s, text);
}

void vp_engine_fail(struct vp_engine *engine, const char *reason)
{
    if (!engine->failed)
        vp_error_set(&engine->failure, 0, "%s", reason);
    engine->failed = engine->stopped = true;
}
