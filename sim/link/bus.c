#include "sim/link/bus.h"

#include "sim/link/route.h"
#include "sim/modbus/rtu.h"

static struct vp_format format_of(const struct vp_link *link, const struct vp_device *device)
{
    const struct vp_line_settings *own = vp_device_line(device);
    return (struct vp_format){
        .baud = own->baud ? own->baud : link->config.baud,
        .parity = own->parity ? own->parity : link->config.parity,
        .stop_bits = own->stop_bits ? own->stop_bits : link->config.stop_bits,
    };
}

static void offer(struct vp_outcome *outcome, struct vp_port_settings client)
{
    const struct vp_format format = format_of(outcome->client->link, outcome->device);
    const char *mismatch = vp_port_mismatch(client, format);
    if (mismatch)
        vp_outcome_silence(outcome,
                           "wrong %s: the client is at %u baud 8%s%u, the device at %u baud 8%c%u",
                           mismatch, client.baud, client.odd_parity ? "O" : "[NE]",
                           client.stop_bits, format.baud, format.parity, format.stop_bits);
    else
        vp_outcome_ask(outcome);
}

static bool only_writes(uint8_t function)
{
    return function == VP_WRITE_COIL || function == VP_WRITE_REGISTER ||
           function == VP_WRITE_COILS || function == VP_WRITE_REGISTERS ||
           function == VP_MASK_WRITE_REGISTER;
}

static void broadcast(struct vp_outcome *outcome, struct vp_port_settings client)
{
    const struct vp_link_config *config = &outcome->client->link->config;
    const uint8_t function = outcome->request->pdu[0];
    if (!only_writes(function)) {
        vp_outcome_silence(outcome, "a broadcast of function %02X: only writes can be broadcast",
                           function);
        return;
    }
    for (size_t i = 0; i < config->unit_count; i++) {
        if (!vp_device_line(config->units[i].device)->takes_broadcast)
            continue;
        if (outcome->device)
            vp_outcome_report(outcome, false);
        vp_outcome_start(outcome, outcome->client, outcome->request);
        outcome->device = config->units[i].device;
        offer(outcome, client);
    }
    if (!outcome->device)
        vp_outcome_silence(outcome, "no device on this line takes broadcasts");
}

bool vp_bus_ask(struct vp_outcome *outcome, struct vp_port_settings client,
                struct vp_format *format)
{
    const struct vp_link *link = outcome->client->link;
    if (client.echo) {
        /* Each reply would come back as a request, without end. */
        vp_outcome_silence(outcome, "the client has turned echo on; the port must be raw");
        return false;
    }
    if (outcome->request->unit == VP_RTU_BROADCAST) {
        broadcast(outcome, client);
        return false;
    }
    outcome->device = vp_route_exact(&link->config, outcome->request->unit);
    if (!outcome->device) {
        vp_outcome_silence(outcome, "no device has this id");
        return false;
    }
    /* A request that changes the format is answered in the old one. */
    *format = format_of(link, outcome->device);
    offer(outcome, client);
    return outcome->answer.length > 0;
}
