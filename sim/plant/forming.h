/* forming.h: a site's grid-forming inverters, which form its bus together as one source. They have
 * no dead time: they supply or absorb whatever the rest of the site leaves. */
#ifndef VP_FORMING_H
#define VP_FORMING_H
#include "sim/plant/inverter.h"

/* What they can do on the AC side in a step. */
struct vp_reach {
    double least_w, most_w, rated_w;
};

/* Whether any could form the bus now. One that already feeds its backup port as an island can; one
 * that follows the bus can only take over a healthy one. */
bool vp_formers_ready(const struct vp_site *site, bool bus_healthy);

/* Begins a step: has those that are ready form the bus, or has all of them follow. */
void vp_formers_appoint(struct vp_site *site, bool form, bool bus_healthy);

void vp_formers_form(const struct vp_site *site, struct vp_bus *bus, double shift_hz);

/* Ends their step, sharing as much of the load as is within their reach. */
struct vp_reach vp_formers_carry(struct vp_site *site, const struct vp_port *load,
                                 const struct vp_step *step);

void vp_formers_give_up(struct vp_site *site, enum vp_inverter_condition reason, double load_w);
#endif
