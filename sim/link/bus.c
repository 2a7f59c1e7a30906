#include "sim/link/bus.h"

#include "sim/link/route.h"
#include "sim/modbus/pdu.h"
#include "sim/modbus/rtu.h"

static void offer(struct vp_outcome *outcome, struct vp_device *device,
                  const struct vp_port_settings *client)
{
    vp_outcome_address(outcome, device);
    const struct vp_format format = outcome->format;
    const char *mismatch = client ? vp_port_mismatch(*client, format) : NULL;
    if (mismatch)
        vp_outcome_silence(
            outcome, "wrong %s: the client is at %u baud %u%s%u, the device at %u baud %u%c%u",
            mismatch, client->baud, format.data_bits, client->odd_parity ? "O" : "[NE]",
            client->stop_bits, format.baud, format.data_bits, format.parity, format.stop_bits);
    else
        vp_outcome_ask(outcome);
}

/* Offers the request to a further device. Of the two outcomes, one that has an answer stays. */
static void offer_too(struct vp_outcome *outcome, struct vp_device *device,
                      const struct vp_port_settings *client)
{
    const bool broadcast = outcome->request->unit == VP_RTU_BROADCAST;
    struct vp_outcome other = *outcome;
    other.traffic.heard = false;
    offer(&other, device, client);
    if (broadcast || !outcome->traffic.answer.length) {
        vp_outcome_report(outcome, false);
        *outcome = other;
        return;
    }
    if (other.traffic.answer.length) {
        outcome->rival = other.traffic.answer;
        vp_outcome_blame(outcome, "collision with %s", vp_device_path(device));
        vp_outcome_blame(&other, "collision with %s", vp_device_path(outcome->traffic.device));
    }
    vp_outcome_report(&other, other.traffic.answer.length > 0);
}

static bool is_addressed(const struct vp_link_unit *unit, uint8_t id)
{
    return id == VP_RTU_BROADCAST ? vp_device_line(unit->device)->takes_broadcast
                                  : vp_unit_address(unit) == id;
}

bool vp_bus_ask(struct vp_outcome *outcome, const struct vp_port_settings *client)
{
    const struct vp_link_config *config = &outcome->client->link->config;
    const uint8_t id = outcome->request->unit, function = outcome->request->pdu[0];
    if (client && client->echo) {
        /* Each reply would come back as a request, without end. */
        vp_outcome_silence(outcome, "the client has turned echo on; the port must be raw");
        return false;
    }
    if (id == VP_RTU_BROADCAST && !vp_only_writes(function)) {
        vp_outcome_silence(outcome, "a broadcast of function %02X: only writes can be broadcast",
                           function);
        return false;
    }
    size_t count = 0;
    for (size_t i = 0; i < config->unit_count; i++)
        if (is_addressed(&config->units[i], id))
            (count++ ? offer_too : offer)(outcome, config->units[i].device, client);
    if (!count)
        vp_outcome_silence(outcome, id == VP_RTU_BROADCAST
                                        ? "no device on this line takes broadcasts"
                                        : "no device has this id");
    return id != VP_RTU_BROADCAST && outcome->traffic.answer.length > 0;
}
