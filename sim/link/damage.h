/* damage.h: frames a reply, and does to an exchange what the link's faults and the device's quirks
 * ask for. */
#ifndef VP_DAMAGE_H
#define VP_DAMAGE_H
#include "sim/link/exchange.h"
#include "sim/link/outcome.h"

/* Adds what goes ahead of the reply. Returns true if a fault keeps the request from the units, in
 * which case the outcome is complete. */
bool vp_damage_request(struct vp_outcome *outcome, const struct vp_arrival *arrival,
                       struct vp_reply *reply);

/* Adds the outcome's answer to the reply, if answered. Returns whether the client will get it, in
 * whatever shape. */
bool vp_damage_reply(struct vp_outcome *outcome, bool answered, struct vp_reply *reply);
#endif
