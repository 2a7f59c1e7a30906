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

static bool hears(struct vp_link *link, const struct vp_device *device, uint8_t unit,
                  struct vp_port_settings client)
{
    const struct vp_format format = format_of(link, device);
    const char *mismatch = vp_port_mismatch(client, format);
    if (mismatch)
        vp_link_note(link,
                     "unit %u (%s): no reply: wrong %s: the client is at %u baud 8%s%u, the device "
                     "at %u baud 8%c%u",
                     unit, vp_device_path(device), mismatch, client.baud,
                     client.odd_parity ? "O" : "[NE]", client.stop_bits, format.baud, format.parity,
                     format.stop_bits);
    return !mismatch;
}

static bool only_writes(uint8_t function)
{
    return function == VP_WRITE_COIL || function == VP_WRITE_REGISTER ||
           function == VP_WRITE_COILS || function == VP_WRITE_REGISTERS ||
           function == VP_MASK_WRITE_REGISTER;
}

static void broadcast(struct vp_link *link, struct vp_port_settings client,
                      const struct vp_frame *request)
{
    if (!only_writes(request->pdu[0])) {
        vp_link_note(link, "ignored a broadcast of function %02X: only writes can be broadcast",
                     request->pdu[0]);
        return;
    }
    bool taken = false;
    for (size_t i = 0; i < link->config.unit_count; i++) {
        struct vp_device *device = link->config.units[i].device;
        if (!vp_device_line(device)->takes_broadcast)
            continue;
        taken = true;
        struct vp_reply unsent;
        if (hears(link, device, request->unit, client))
            vp_exchange(link, device, request, vp_rtu_encode, &unsent);
    }
    if (!taken)
        vp_link_note(link, "ignored a broadcast: no device on this line takes broadcasts");
}

bool vp_bus_request(struct vp_link *link, struct vp_port_settings client,
                    const struct vp_frame *request, struct vp_reply *reply,
                    struct vp_format *format)
{
    if (client.echo) {
        /* Each reply would come back as a request, without end. */
        vp_link_note(link, "no reply: the client has turned echo on; the port must be raw");
        return false;
    }
    if (request->unit == VP_RTU_BROADCAST) {
        broadcast(link, client, request);
        return false;
    }
    struct vp_device *device = vp_route_exact(&link->config, request->unit);
    if (!device)
        vp_link_note(link, "unit %u: no reply: no device has this id", request->unit);
    if (!device || !hears(link, device, request->unit, client))
        return false;
    *format = format_of(link, device); /* a request that changes it is answered in the old one */
    vp_exchange(link, device, request, vp_rtu_encode, reply);
    return reply->size > 0;
}
