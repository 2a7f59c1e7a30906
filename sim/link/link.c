#include "sim/link/link.h"

#include "sim/base/memory.h"
#include "sim/link/transport.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static const struct vp_transport *transport_of(const struct vp_link_config *config)
{
    return config->kind == VP_LINK_TCP ? &vp_tcp_transport : &vp_serial_transport;
}

static char *copy_text(const char *text)
{
    return text ? vp_strdup(text) : NULL;
}

struct vp_link *vp_link_new(const struct vp_link_config *config, struct vp_error *err)
{
    if (transport_of(config)->check(config, err) < 0) {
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

void vp_link_observe(struct vp_link *link, const struct vp_link_observer *observer)
{
    *VP_APPEND(link->observers, link->observer_count) = observer;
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
    free(link);
}
