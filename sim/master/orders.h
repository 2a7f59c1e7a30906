/* orders.h: writes by name. Everything is checked and encoded before the first is sent. */
#ifndef VP_ORDERS_H
#define VP_ORDERS_H
#include "sim/master/reading.h"

struct vp_assignment {
    struct vp_point point;
    const char *text; /* the value as it was typed */
    double number;
};

struct vp_orders {
    const struct vp_device *device;
    struct vp_assignment *items;
    size_t count;
    struct vp_points readable;
};

/* Takes words of the form NAME=VALUE, which must outlive it, and sends nothing. Returns 0, or
 * -EINVAL with err set. Free it in both cases. */
int vp_orders_parse(struct vp_orders *orders, const struct vp_device *device,
                    const char *const *words, size_t count, struct vp_error *err);
void vp_orders_free(struct vp_orders *orders);

/* Reads the scale factors, and the rest of each register of which only a part was given. Then it
 * writes in the order given, with neighbours in one request where the map allows that. Returns 0;
 * -EINVAL if a value does not fit, and nothing was written; or -EIO. */
int vp_orders_send(const struct vp_orders *orders, struct vp_master *master, struct vp_error *err);

/* The readable point that shows what a field was set to, or NULL. */
const struct vp_point *vp_orders_read_back(const struct vp_orders *orders,
                                           const struct vp_field *field);
#endif
