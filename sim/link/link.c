#include "sim/link/link.h"

#include "sim/base/memory.h"
#include "sim/link/transport.h"
#include "sim/modbus/parity.h"
#include "sim/modbus/rtu.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { BAUD_MIN = 50, BAUD_MAX = 4000000 };

static const struct vp_transport *transport_of(const struct vp_link_config *config)
{
    static const struct vp_transport *const transports[] = {[VP_LINK_TCP] = &vp_tcp_transport,
                                                            [VP_LINK_SERIAL] = &vp_serial_transport,
                                                            [VP_LINK_UDP] = &vp_udp_transport};
    return transports[config->kind];
}

static int check_line(const struct vp_link_config *config, struct vp_error *err)
{
    const struct vp_format format = config->format;
    if (format.baud < BAUD_MIN || format.baud > BAUD_MAX)
        return vp_error_set(err, -EINVAL, "baud %u is outside %d to %d", format.baud, BAUD_MIN,
                            BAUD_MAX);
    if (!format.parity || !strchr(VP_PARITY_LETTERS, format.parity))
        return vp_error_set(err, -EINVAL, "parity must be none, even or odd");
    if (format.stop_bits != 1 && format.stop_bits != 2)
        return vp_error_set(err, -EINVAL, "stop_bits must be 1 or 2, not %u", format.stop_bits);
    if (format.data_bits != 8 && (format.data_bits != 7 || config->framing != VP_FRAMING_ASCII))
        return vp_error_set(err, -EINVAL, "data_bits must be 8, or 7 for ASCII frames");
    return 0;
}

static int check_units(const struct vp_link_config *config, struct vp_error *err)
{
    const bool bus = vp_link_is_bus(config);
    for (size_t i = 0; i < config->unit_count; i++) {
        const unsigned id = config->units[i].id;
        if (bus && (id == VP_RTU_BROADCAST || id > VP_RTU_LAST_UNIT))
            return vp_error_set(err, -EINVAL,
                                "unit %u is outside 1 to %d, the ids of a serial line", id,
                                VP_RTU_LAST_UNIT);
        if (!bus && i > 0 && config->units[i - 1].id == id)
            return vp_error_set(err, -EINVAL,
                                "duplicate unit %u: devices collide only on a serial line, behind "
                                "a gateway, or with RTU or ASCII frames",
                                id);
    }
    return 0;
}

static int check(const struct vp_link_config *config, struct vp_error *err)
{
    const bool has_line = config->kind == VP_LINK_SERIAL || config->gateway;
    if ((has_line && check_line(config, err) < 0) || check_units(config, err) < 0)
        return -EINVAL;
    return transport_of(config)->check(config, err);
}

static char *copy_text(const char *text)
{
    return text ? vp_strdup(text) : NULL;
}

struct vp_link *vp_link_new(const struct vp_link_config *config, struct vp_error *err)
{
    if (check(config, err) < 0) {
        vp_error_prefix(err, -EINVAL, "link %s", config->name);
        return NULL;
    }
    struct vp_link_unit *units = vp_alloc(config->unit_count, sizeof *units);
    for (size_t i = 0; i < config->unit_count; i++)
        units[i] = config->units[i];

    struct vp_link *link = vp_alloc(1, sizeof *link);
    link->config = *config;
    link->config.units = units;
    link->config.name = vp_strdup(config->name);
    link->config.host = copy_text(config->host);
    link->config.path = copy_text(config->path);
    return link;
}

int vp_link_open(struct vp_link *link, struct ev_loop *loop, struct vp_error *err)
{
    link->loop = loop;
    const int rc = transport_of(&link->config)->open(link, err);
    return rc < 0 ? vp_error_prefix(err, rc, "link %s", link->config.name) : 0;
}

const struct vp_link_config *vp_link_config(const struct vp_link *link)
{
    return &link->config;
}

void vp_link_wait(const struct vp_link *link, ev_timer *timer, double seconds)
{
    ev_timer_stop(link->loop, timer);
    ev_now_update(link->loop);
    ev_timer_set(timer, seconds, 0);
    ev_timer_start(link->loop, timer);
}

void vp_link_observe(struct vp_link *link, const struct vp_link_observer *observer)
{
    *VP_APPEND(link->observers, link->observer_count) = observer;
    link->tapped |= observer->tap != NULL;
}

void vp_link_unobserve(struct vp_link *link, const struct vp_link_observer *observer)
{
    size_t kept = 0;
    for (size_t i = 0; i < link->observer_count; i++)
        if (link->observers[i] != observer)
            link->observers[kept++] = link->observers[i];
    link->observer_count = kept;
}

void vp_link_free(struct vp_link *link)
{
    if (!link)
        return;
    link->observer_count = 0; /* they may have gone already */
    if (link->state)
        transport_of(&link->config)->close(link);
    free((void *)link->config.units);
    free((void *)link->config.name);
    free((void *)link->config.host);
    free((void *)link->config.path);
    free((void *)link->observers);
    free(link->faults.list);
    free(link->previous);
    free(link->notes);
    free(link);
}
