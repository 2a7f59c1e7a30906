/* site.h: one AC bus with its grid, weather, loads and equipment. Sites share nothing. */
#ifndef VP_SITE_H
#define VP_SITE_H
#include "sim/base/zone.h"
#include "sim/plant/equipment.h"
#include "sim/plant/grid.h"
#include "sim/plant/load.h"
#include "sim/plant/tariff.h"
#include "sim/plant/weather.h"

enum vp_supply { VP_FROM_GRID, VP_FROM_GENERATOR, VP_FROM_INVERTERS, VP_FROM_NOTHING };

struct vp_site {
    char *name;
    int64_t now_ms;             /* since 1970 UTC */
    int64_t turn_ms;            /* the next midnight or change of the clocks */
    int64_t day;                /* the local one, since 1970 */
    const struct vp_zone *zone; /* not owned */
    int utc_offset_s;
    bool started; /* false while the plant is being set up */
    bool stale;   /* an input changed since it was last solved */
    bool listed;  /* in its owner's list of touched sites */
    void *owner;
    struct vp_site **touched, *next_touched; /* that list, if there is one */
    double latitude_deg, longitude_deg;
    struct vp_weather weather;
    struct vp_grid grid;
    struct vp_tariff tariff;
    struct vp_port *feeder; /* into the bus: the grid's port, unless there is a transfer switch */
    struct vp_fuse *fuse;   /* these three are NULL unless they are fitted */
    struct vp_generator *generator;
    struct vp_microgrid *microgrid;
    struct vp_load load;            /* heads the list of loads on the bus */
    struct vp_port demand;          /* all of those */
    struct vp_equipment *equipment; /* in the order of its rank; not owned */
};

extern const struct vp_part_type vp_site_type;

struct vp_site *vp_site_new(const char *name, int64_t now_ms, const struct vp_zone *zone);

/* Puts it under the sun of another place. */
void vp_site_move(struct vp_site *site, double latitude_deg, double longitude_deg);

/* Each fits a part, once and before the site is commissioned. A generator needs the switch. */
void vp_site_fit_fuse(struct vp_site *site);
void vp_site_fit_transfer_switch(struct vp_site *site);
void vp_site_fit_generator(struct vp_site *site);

/* Checks the options. Returns 0, or -EINVAL with err set. Equipment comes after this. */
int vp_site_commission(struct vp_site *site, struct vp_error *err);

/* Makes it stale, and lists it, so that its owner need not search a fleet for it. */
void vp_site_touch(struct vp_site *site);

/* Moves the site on by dt_ms. A step of 0 makes the results follow the inputs without moving
 * energy or time; until the site has started it also settles every lag and countdown. */
void vp_site_step(struct vp_site *site, int64_t dt_ms);

struct vp_balance vp_site_balance(const struct vp_site *site);

void vp_site_free(struct vp_site *site);
#endif
