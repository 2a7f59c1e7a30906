#include "sim/cli/columns.h"

#include "sim/series/table.h"

#include <errno.h>
#include <stdio.h>

static const char BALANCE[] = "*.grid.power_w,*.total.pv_w,*.total.load_w,*.total.battery_w";

static void add_states_of_charge(struct vp_selection *selection, struct vp_place *place,
                                 struct vp_error *err)
{
    for (const struct vp_device *it = place->devices; it; it = it->next) {
        char path[2 * VP_SPELLING_MAX];
        snprintf(path, sizeof path, "%s.battery.soc_pct", it->name);
        if (it->equipment->battery && it->equipment->battery->present)
            vp_selection_add_at(selection, place, path, err);
    }
}

int vp_columns_select(struct vp_selection *selection, const struct vp_engine *engine,
                      const char *list, struct vp_error *err)
{
    *selection = (struct vp_selection){.most = SIZE_MAX};
    const int rc = vp_selection_add(selection, engine, list ? list : BALANCE, err);
    for (size_t i = 0; !list && i < engine->place_count; i++)
        add_states_of_charge(selection, engine->places[i], err);
    if (!rc && (!selection->count || selection->count >= VP_COLUMNS_MAX))
        return vp_error_set(err, -E2BIG, "choose 1 to %d quantities, not %zu", VP_COLUMNS_MAX - 1,
                            selection->count);
    return rc;
}
