/* picks.h: the values that a request names. A part stands for every quantity that is fitted
 * under it, DEVICE.settings and DEVICE.fault for all of those, and a first name of * for each site
 * that has the rest. */
#ifndef VP_HTTP_PICKS_H
#define VP_HTTP_PICKS_H
#include "sim/http/routes.h"

struct vp_pick {
    char *path;
    struct vp_value value;
};

/* Start with {.most = N}. */
struct vp_picks {
    size_t most;
    json_t *families; /* if it is an array, it gets the numbered parts that were left out */
    struct vp_pick *items;
    size_t count;
    bool overflowed;
};

/* paths has commas between them, and may be NULL. Refuses the call and returns false if one is
 * unknown, or if there is none or too many. Free the picks in any case. */
bool vp_pick_values(struct vp_call *call, const char *paths, struct vp_picks *picks);

/* An object of the present values, by path. */
json_t *vp_picks_json(const struct vp_picks *picks);

void vp_picks_free(struct vp_picks *picks);
#endif
