/* vplant.core: making sites and devices, and wiring them together. */
#include "sim/plant/bms.h"
#include "sim/plant/charger.h"
#include "sim/plant/inverter.h"
#include "sim/plant/meter.h"
#include "sim/plant/parallel.h"
#include "sim/script/core.h"

/* (name, zone or nil) -> site */
static int add_site(lua_State *L)
{
    struct vp_engine *engine = vp_script_of(L)->engine;
    const struct vp_zone *zone = lua_touserdata(L, 2);
    lua_pushlightuserdata(
        L, vp_engine_add_site(engine, luaL_checkstring(L, 1), zone ? zone : engine->zone));
    return 1;
}

/* (site, name of a part that a site may have) */
static int fit(lua_State *L)
{
    static const char *const names[] = {"fuse", "transfer_switch", "generator", NULL};
    static void (*const fitters[])(struct vp_site *) = {
        vp_site_fit_fuse, vp_site_fit_transfer_switch, vp_site_fit_generator};
    fitters[luaL_checkoption(L, 2, NULL, names)](((struct vp_place *)vp_check_handle(L, 1))->site);
    return 0;
}

/* (site, map, name) -> device */
static int add_device(lua_State *L)
{
    struct vp_script *script = vp_script_of(L);
    lua_pushlightuserdata(L, vp_engine_add_device(script->engine, vp_check_handle(L, 1),
                                                  vp_check_handle(L, 2), luaL_checkstring(L, 3),
                                                  &script->firmware));
    return 1;
}

/* (site, device or nil) */
static int commission(lua_State *L)
{
    struct vp_place *place = vp_check_handle(L, 1);
    struct vp_device *device = lua_touserdata(L, 2);
    struct vp_error err;
    const int rc =
        device ? vp_place_commission(place, device, &err) : vp_site_commission(place->site, &err);
    return vp_push_outcome(L, rc, &err);
}

static struct vp_equipment *check_equipment(lua_State *L, const struct vp_equipment_kind *kind)
{
    struct vp_equipment *equipment = ((struct vp_device *)vp_check_handle(L, 1))->equipment;
    luaL_argcheck(L, equipment->kind == kind, 1, "wrong kind of device");
    return equipment;
}

/* (inverter, whether it is on the backup port) */
static int add_circuit(lua_State *L)
{
    vp_inverter_add_circuit((struct vp_inverter *)check_equipment(L, &vp_inverter_kind),
                            lua_toboolean(L, 2));
    return 0;
}

/* (meter or inverter, site, device or nil, path of a port) */
static int place_meter(lua_State *L)
{
    struct vp_equipment *meter = ((struct vp_device *)vp_check_handle(L, 1))->equipment;
    if (meter->kind != &vp_meter_kind)
        meter = vp_inverter_add_meter((struct vp_inverter *)check_equipment(L, &vp_inverter_kind));
    struct vp_value port;
    struct vp_error err;
    int rc = vp_check_value(L, 2, &port, &err);
    if (rc == 0)
        rc = vp_meter_place(meter, vp_value_is_part(&port) ? port.term.path.type : NULL,
                            vp_value_part(&port), &err);
    return vp_push_outcome(L, rc, &err);
}

/* (BMS or charger, site, device, path of a battery) */
static int share_battery(lua_State *L)
{
    struct vp_equipment *equipment = ((struct vp_device *)vp_check_handle(L, 1))->equipment;
    struct vp_value battery;
    struct vp_error err;
    int rc = vp_check_value(L, 2, &battery, &err);
    if (rc == 0 && battery.term.path.type != &vp_battery_type)
        rc = vp_error_set(&err, -1, "must be a device's battery, such as inverter.battery");
    else if (rc == 0 && equipment->kind == &vp_charger_kind)
        rc = vp_charger_share(equipment, vp_value_part(&battery), &err);
    else if (rc == 0)
        rc = vp_bms_share(check_equipment(L, &vp_bms_kind), vp_value_part(&battery), &err);
    return vp_push_outcome(L, rc, &err);
}

/* (inverter, an inverter on the cable) */
static int join_parallel(lua_State *L)
{
    struct vp_equipment *inverter = check_equipment(L, &vp_inverter_kind);
    lua_remove(L, 1);
    struct vp_equipment *other = check_equipment(L, &vp_inverter_kind);
    struct vp_error err;
    const int rc =
        vp_parallel_join((struct vp_inverter *)inverter, (struct vp_inverter *)other, &err);
    return vp_push_outcome(L, rc, &err);
}

const luaL_Reg vp_core_plant[] = {
    {"add_site", add_site},
    {"fit", fit},
    {"add_device", add_device},
    {"commission", commission},
    {"add_circuit", add_circuit},
    {"place_meter", place_meter},
    {"share_battery", share_battery},
    {"join_parallel", join_parallel},
    {NULL, NULL},
};
