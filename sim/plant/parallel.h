/* parallel.h: inverters on one parallel cable. A master and its slaves run as one machine under the
 * master's intent: the control law decides for their sum, and each takes a part of that by what its
 * battery and converter can do. Orders and reports between them are up to a step old. */
#ifndef VP_PARALLEL_H
#define VP_PARALLEL_H
#include "sim/plant/inverter.h"

enum { VP_PEERS = 9 };

/* One unit's end of the cable. */
struct vp_parallel {
    struct vp_inverter *first, *next;    /* in the order of wiring */
    struct vp_inverter *peers[VP_PEERS]; /* those that it hears; NULL after the last */
    struct vp_inverter *master;          /* itself or a peer; NULL unless there is just one */
    double position, connected, address;
    double peer_count, master_count, missing_count, address_taken;
    struct vp_intent intent;       /* its own, with what its master decides for all */
    struct vp_situation situation; /* as it last reported it */
    double battery_w, pv_share;    /* its master's order */
    double loss_w;                 /* a master's estimate for the group */
};

extern const struct vp_part_type vp_parallel_type, vp_peer_type;

/* Wires an inverter to another's cable. Returns 0, or -ENOSPC with err set. */
int vp_parallel_join(struct vp_inverter *inverter, struct vp_inverter *other, struct vp_error *err);

/* Begins a step: finds its peers, its master and the intent that it is to follow. */
void vp_parallel_listen(struct vp_inverter *inverter);

/* The power of its peers' converters. */
double vp_parallel_peers_w(const struct vp_inverter *inverter);

/* For a master: orders the whole group. demand_w is what the grid would supply with its own
 * converter idle, as its meter has it. */
void vp_parallel_lead(struct vp_inverter *master, double demand_w);

/* What a unit on the grid is to do: its master's order, or else what its own intent says. */
struct vp_dispatch vp_parallel_dispatch(struct vp_inverter *inverter,
                                        const struct vp_situation *situation);
#endif
