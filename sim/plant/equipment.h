/* equipment.h: the hardware of a device. Each kind's struct begins with a vp_equipment. */
#ifndef VP_EQUIPMENT_H
#define VP_EQUIPMENT_H
#include "sim/plant/battery.h"
#include "sim/plant/port.h"

/* Equipment steps in this order, so that a source sees the loads it has to answer. */
enum vp_rank { VP_CONSUMES, VP_CONTROLS, VP_MEASURES };

/* The terms of the power balance: grid + generator + PV = loads + batteries + losses. */
struct vp_balance {
    double pv_w, load_w, battery_w, loss_w;
    bool unsupplied; /* some load wants power and gets none */
};

struct vp_equipment {
    const struct vp_equipment_kind *kind;
    struct vp_site *site;
    struct vp_equipment *next;
    struct vp_battery *battery; /* NULL for kinds that have none */
    struct vp_port ac;          /* positive: delivering to the site */
    uint32_t conditions, modes; /* whatever changes in these is an event for the firmware */
    double calls_generator;
    double clock_offset_s; /* of its own clock from the site's */
    int64_t made_ms, last_request_ms;
    int64_t off_until_ms; /* it has no power before then */
};

/* measure runs once the grid is solved, unless the rank is VP_MEASURES. All but init and step may
 * be NULL. */
struct vp_equipment_kind {
    const struct vp_part_type *type;
    size_t size;
    enum vp_rank rank;
    void (*init)(struct vp_equipment *equipment);
    int (*commission)(struct vp_equipment *equipment, struct vp_error *err);
    void (*step)(struct vp_equipment *equipment, const struct vp_step *step);
    void (*measure)(struct vp_equipment *equipment, const struct vp_step *step);
    void (*tally)(const struct vp_equipment *equipment, struct vp_balance *balance);
    void (*reset_intent)(struct vp_equipment *equipment);
    void (*release)(struct vp_equipment *equipment);
};

extern const struct vp_part_type vp_equipment_type, vp_ac_type;

/* Ends with NULL. */
extern const struct vp_equipment_kind *const vp_equipment_kinds[];

/* Makes equipment for a site. It takes no part there until it is commissioned. */
struct vp_equipment *vp_equipment_new(const struct vp_equipment_kind *kind, struct vp_site *site);

/* Checks the options and connects it to its site. Returns 0, or -EINVAL with err set. */
int vp_equipment_commission(struct vp_equipment *equipment, struct vp_error *err);

/* Sets the phases of its AC port. Returns 0, or -EINVAL if the site does not have them. */
int vp_equipment_wire(struct vp_equipment *equipment, double count, double phase,
                      struct vp_error *err);

/* Whether a part lies in its own struct, which a battery that it shares does not. */
static inline bool vp_equipment_holds(const struct vp_equipment *equipment, const void *part)
{
    return (uintptr_t)part - (uintptr_t)equipment < equipment->kind->size;
}

/* Its site must take no step afterwards. */
void vp_equipment_free(struct vp_equipment *equipment);
#endif
