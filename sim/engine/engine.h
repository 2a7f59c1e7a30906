/* engine.h: owns the sites, devices, maps and links, and the simulated clock. It runs the step:
 * the scenario's drivers, then each site and its firmware, the observers, and the scenario's
 * scripts. */
#ifndef VP_ENGINE_H
#define VP_ENGINE_H
#include "sim/base/times.h"
#include "sim/device/device.h"
#include "sim/engine/ledger.h"
#include "sim/engine/observer.h"
#include "sim/link/link.h"
#include "sim/plant/site.h"

/* A site with the devices on it. */
struct vp_place {
    const char *name; /* the site's; it comes first, as the key in by_name */
    struct vp_site *site;
    struct vp_device *devices;
    struct vp_feed *feeds;
    struct vp_ledger ledger;
};

/* The calls into the scenario. It asks for the first two through the engine's fields. */
struct vp_scenario {
    void *context;
    void (*drive)(void *context, int64_t elapsed_ms); /* sets inputs for the step that ends then */
    void (*wake)(void *context, int64_t elapsed_ms);
    void (*release)(void *context, const char *path); /* that input was set from outside */
};

/* Each read of this row moves the clock by by_ms, and nothing else does. */
struct vp_poll_clock {
    const struct vp_device *device; /* NULL if the clock runs by itself */
    const struct vp_space *space;
    const struct vp_row *row;
    int64_t by_ms;
};

struct vp_engine {
    struct vp_place **places;
    size_t place_count;
    void *by_name;              /* the places, as a tree of tsearch(3) */
    struct vp_site *touched;    /* heads the list of sites that may be stale */
    struct vp_device **devices; /* also those that were never commissioned */
    size_t device_count;
    struct vp_map **maps;
    size_t map_count;
    struct vp_link **links;
    size_t link_count;
    struct vp_zone **zones;
    size_t zone_count;

    int64_t start_ms;           /* since 1970 UTC */
    int64_t earliest_ms;        /* where an earlier run left off; it starts no earlier */
    const struct vp_zone *zone; /* for a site that names none */
    int utc_offset_s;           /* now, in the plant's local time, once it has started */
    int64_t duration_ms;        /* that the scenario asks for; INT64_MAX for no end */
    int64_t step_ms, elapsed_ms;
    double speed;      /* simulated seconds per second; INFINITY is flat out */
    size_t next_place; /* nonzero within a round of the sites that is taken in slices */
    int stride;        /* the steps that each site takes in this round */

    struct vp_observers observers;
    struct vp_review *review;    /* see review.h */
    struct vp_write_log *writes; /* see write_log.h */
    struct vp_reviewer *reviewer;
    struct vp_poll_clock poll_clock;
    bool wakes_on_write; /* a master's write makes the scenario's wake due */
    struct vp_scenario scenario;
    bool driving;    /* call drive for every step */
    int64_t wake_ms; /* call wake when that much time has elapsed */

    bool keeps_ledgers;
    bool started, stopped, failed;
    struct vp_error failure;
};

struct vp_engine *vp_engine_new(void);
void vp_engine_free(struct vp_engine *engine);

/* Call it before any site is made. */
void vp_engine_set_start(struct vp_engine *engine, int64_t start_ms);

/* Takes what vp_zone_new does. The engine keeps one of each. Returns NULL with err set. */
const struct vp_zone *vp_engine_find_zone(struct vp_engine *engine, const char *name,
                                          struct vp_error *err);

/* The plant's local time is that of its first site. */
const struct vp_zone *vp_engine_local_zone(const struct vp_engine *engine);

/* What these add belongs to the engine. A site's name must be new. A site or a device takes part
 * once it is commissioned. */
struct vp_place *vp_engine_add_site(struct vp_engine *engine, const char *name,
                                    const struct vp_zone *zone);
struct vp_map *vp_engine_add_map(struct vp_engine *engine, const struct vp_equipment_kind *kind);
struct vp_device *vp_engine_add_device(struct vp_engine *engine, struct vp_place *place,
                                       const struct vp_map *map, const char *name,
                                       const struct vp_firmware *firmware);
void vp_engine_add_link(struct vp_engine *engine, struct vp_link *link);

/* NULL if no site has that name. */
struct vp_place *vp_engine_find_site(const struct vp_engine *engine, const char *name);

/* Returns 0, or -EINVAL with err set. */
int vp_place_commission(struct vp_place *place, struct vp_device *device, struct vp_error *err);

/* Makes a site's results follow its inputs and its firmware, without moving time. */
void vp_place_settle(struct vp_place *place);

/* Ends the set-up with every site in its steady state. It runs no script yet. */
void vp_engine_start(struct vp_engine *engine);

/* From now on, each site's ledger counts. */
void vp_engine_keep_ledgers(struct vp_engine *engine);

/* Runs the scripts that are due. */
void vp_engine_wake(struct vp_engine *engine);

/* Goes on with the present round of the sites, or begins one. A round is one step. In a large fleet
 * it may be several, if they end by due_ms and no script or observer would see the difference.
 * Returns the steps of single sites that it took, after about most_work, at the round's end, or at
 * once on a failure. */
size_t vp_engine_step(struct vp_engine *engine, int64_t due_ms, size_t most_work);

/* Stops the plant. Unless it has failed, a round that is under way is finished first, so that all
 * sites end at one time. */
void vp_engine_stop(struct vp_engine *engine);

/* A moment of the run as ISO 8601, with the present offset from UTC. */
void vp_engine_format_time(const struct vp_engine *engine, int64_t elapsed_ms,
                           char text[static VP_INSTANT_TEXT_MAX]);

/* Stops the plant. Only the first failure is kept. */
void vp_engine_fail(struct vp_engine *engine, const char *reason);
#endif
