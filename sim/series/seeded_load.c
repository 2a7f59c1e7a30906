/* Loads made of appliances that switch at random; declared in signal.h.
 *
 * An appliance's time is cut into slots. In each it runs once or not at all, by a chance that
 * follows the hour, the weekday and the season. So any moment can be computed without the past. */
#include "sim/base/maths.h"
#include "sim/base/random.h"
#include "sim/base/times.h"
#include "sim/series/signal.h"

enum { HOUR_S = 3600, ALL = -1, PHASES = 3 };

/* The chance in ninths for each hour, Monday to Friday and at the weekend. */
struct habit {
    char weekday[25], weekend[25];
};

static const struct habit ALWAYS = {"999999999999999999999999", "999999999999999999999999"},
                          MEALS = {"000000463112421126973100", "000000014545874336863110"},
                          AWAKE = {"100000453222333357999973", "210000124666666667999985"},
                          DARK = {"100000573000000026999984", "310000134100000026999995"},
                          CHORES = {"000000233333333346876420", "000000136999876655554320"},
                          OFFICE = {"000000159999899984210000", "000000000000000000000000"},
                          BREAKS = {"000000079543975420000000", "000000000000000000000000"},
                          SHIFTS = {"000000999999999999999900", "000000444444440000000000"},
                          BUSY = {"000000699969599996959600", "000000333333200000000000"};

struct appliance {
    double watts;
    int phase;
    int slot_s, run_s; /* a slot divides the day; a run varies about run_s */
    const struct habit *habit;
    double chance;
    double winter; /* the chance's share that it gains at New Year and loses in July */
};

static const struct appliance HOUSEHOLD_APPLIANCES[] = {
    {120, ALL, VP_DAY_S, VP_DAY_S, &ALWAYS, 1, 0}, /* standby */
    {110, 0, 2700, 900, &ALWAYS, 1, 0},            /* fridge */
    {90, 1, 3600, 1200, &ALWAYS, 1, 0},            /* freezer */
    {220, 2, 1800, 1700, &DARK, 0.7, 0.4},         /* lights */
    {200, 1, 3600, 3300, &AWAKE, 0.85, 0.15},      /* screens */
    {2000, 0, 1800, 150, &MEALS, 0.6, 0.1},        /* kettle */
    {1800, 1, 3600, 1200, &MEALS, 0.5, 0.1},       /* hob */
    {2400, 2, 7200, 2100, &MEALS, 0.3, 0.2},       /* oven */
    {2000, 2, 10800, 1500, &CHORES, 0.35, 0},      /* washing machine */
    {1900, 0, 7200, 1500, &CHORES, 0.3, 0},        /* dishwasher */
    {.habit = NULL},
};

static const struct appliance OFFICE_APPLIANCES[] = {
    {1800, ALL, VP_DAY_S, VP_DAY_S, &ALWAYS, 1, 0}, /* servers */
    {1500, ALL, 3600, 3600, &OFFICE, 1, 0},         /* ventilation */
    {2200, 0, 1800, 1750, &OFFICE, 1, 0},           /* desks and lights, by floor */
    {1900, 1, 2400, 2300, &OFFICE, 1, 0},
    {1600, 2, 3600, 3500, &OFFICE, 1, 0},
    {4000, ALL, 1200, 600, &OFFICE, 0.5, -0.9}, /* cooling */
    {2200, 1, 900, 150, &BREAKS, 0.8, 0},       /* kitchen */
    {900, 2, 600, 60, &OFFICE, 0.5, 0},         /* printer */
    {5000, ALL, 300, 25, &OFFICE, 0.5, 0},      /* lift */
    {.habit = NULL},
};

static const struct appliance FACTORY_APPLIANCES[] = {
    {12000, ALL, VP_DAY_S, VP_DAY_S, &ALWAYS, 1, 0},
    {14000, ALL, 3600, 3600, &SHIFTS, 1, 0},  /* lights and extraction */
    {22000, ALL, 600, 300, &SHIFTS, 1, 0},    /* compressor */
    {30000, ALL, 3600, 3000, &BUSY, 0.95, 0}, /* machine lines */
    {18000, ALL, 1800, 1200, &BUSY, 0.9, 0},
    {45000, ALL, 7200, 1800, &BUSY, 0.6, 0}, /* furnace */
    {7000, 0, 120, 30, &BUSY, 0.7, 0},       /* welder */
    {4000, 1, 1800, 900, &SHIFTS, 0.6, 0.6}, /* heaters */
    {3000, 2, 7200, 5400, &ALWAYS, 0.5, 0},  /* forklift charger */
    {.habit = NULL},
};

static const struct appliance *const APPLIANCES[] = {HOUSEHOLD_APPLIANCES, OFFICE_APPLIANCES,
                                                     FACTORY_APPLIANCES};

static double chance_in(const struct appliance *appliance, int64_t slot_s)
{
    const int64_t day = slot_s / VP_DAY_S;
    const char *hours =
        vp_weekday_of(day) > 5 ? appliance->habit->weekend : appliance->habit->weekday;
    const int ninths = hours[slot_s % VP_DAY_S / HOUR_S] - '0';
    const double chance = appliance->chance * ninths / 9;
    if (chance == 0 || appliance->winter == 0)
        return chance;
    return chance * (1 + appliance->winter * cos(2 * M_PI * (double)day / 365.2425));
}

/* Returns whether it runs at that second, and when that next has to be asked. */
static bool runs(const struct appliance *appliance, uint64_t stream, int64_t at_s, int64_t *until_s)
{
    const int64_t slot = at_s / appliance->slot_s, slot_s = slot * appliance->slot_s;
    *until_s = slot_s + appliance->slot_s;
    if (vp_random_uniform(stream, 3 * slot) >= chance_in(appliance, slot_s))
        return false;
    const double spread_s = vp_min(appliance->run_s / 2.0, appliance->slot_s - appliance->run_s);
    const int64_t run_s =
        appliance->run_s + lround(spread_s * (2 * vp_random_uniform(stream, 3 * slot + 1) - 1));
    const int64_t on_s = slot_s + lround((double)(appliance->slot_s - run_s) *
                                         vp_random_uniform(stream, 3 * slot + 2));
    if (at_s < on_s + run_s)
        *until_s = at_s < on_s ? on_s : on_s + run_s;
    return at_s >= on_s && at_s < on_s + run_s;
}

/* Each site has its appliances one phase further round, or a fleet would lean to one side. */
static double share_on(const struct vp_seeded_load *load, const struct appliance *appliance)
{
    if (load->phase == ALL)
        return 1;
    if (appliance->phase == ALL)
        return 1.0 / PHASES;
    return (appliance->phase + (int)(load->stream % PHASES)) % PHASES == load->phase ? 1 : 0;
}

static bool find_piece(struct vp_signal *signal, int64_t at_ms)
{
    const struct vp_seeded_load *load = &signal->load;
    const int offset_s = vp_zone_offset_s(signal->zone, at_ms);
    signal->from_ms = at_ms;
    signal->until_ms = vp_zone_next_change_ms(signal->zone, at_ms);
    signal->value = 0;
    uint64_t stream = load->stream;
    for (const struct appliance *it = APPLIANCES[load->kind]; it->habit; it++, stream++) {
        const double share = share_on(load, it);
        int64_t until_s;
        if (share == 0)
            continue;
        if (runs(it, stream, at_ms / 1000 + offset_s, &until_s))
            signal->value += share * it->watts;
        if (1000 * (until_s - offset_s) < signal->until_ms)
            signal->until_ms = 1000 * (until_s - offset_s);
    }
    return true;
}

struct vp_signal vp_signal_load(struct vp_seeded_load load, const struct vp_zone *zone)
{
    struct vp_signal signal = vp_signal_new(find_piece, zone);
    signal.load = load;
    return signal;
}

double vp_seeded_load_annual_wh(enum vp_load_kind kind)
{
    double mean_w = 0;
    for (const struct appliance *it = APPLIANCES[kind]; it->habit; it++) {
        const int stride = it->slot_s > HOUR_S ? it->slot_s / HOUR_S : 1;
        int ninths = 0;
        for (int hour = 0; hour < 24; hour += stride)
            ninths += stride *
                      (5 * (it->habit->weekday[hour] - '0') + 2 * (it->habit->weekend[hour] - '0'));
        mean_w += it->watts * it->chance * ninths / (9 * 7 * 24) * it->run_s / it->slot_s;
    }
    return 365 * 24 * mean_w;
}
