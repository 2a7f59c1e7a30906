#include "sim/link/client.h"

#include "sim/base/times.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

void vp_client_report(const struct vp_client *client, struct vp_traffic *traffic)
{
    struct vp_link *link = client->link;
    if (link->turn.wall_s != ev_now(link->loop))
        link->turn = (struct vp_turn){ev_now(link->loop), vp_monotonic_s()};
    traffic->link = link;
    traffic->connection = client->number;
    traffic->wall_s = link->turn.wall_s;
    traffic->monotonic_s = link->turn.monotonic_s;
    traffic->elapsed_ms = *link->config.elapsed_ms;
    for (size_t i = 0; i < link->observer_count; i++)
        if (link->observers[i]->see)
            link->observers[i]->see(link->observers[i]->context, traffic);
}

void vp_client_show_taps(const struct vp_client *client, enum vp_tap_kind kind,
                         const uint8_t *bytes, size_t size)
{
    const struct vp_link *link = client->link;
    for (size_t i = 0; i < link->observer_count; i++) {
        const struct vp_link_observer *observer = link->observers[i];
        if (observer->tap)
            observer->tap(observer->context,
                          &(struct vp_tap){kind, link, client->number, ev_time(), client->received,
                                           client->sent, bytes, size});
    }
}

void vp_client_forget_late_reply(struct vp_client *client)
{
    free(client->late);
    client->late = NULL;
}

static void report_event(const struct vp_client *client, enum vp_traffic_kind kind,
                         const char *reason, const uint8_t *bytes, size_t count)
{
    struct vp_traffic traffic = {.kind = kind, .request_length = MIN(count, VP_PDU_MAX)};
    if (count)
        memcpy(traffic.request, bytes, traffic.request_length);
    snprintf(traffic.answer.reason, sizeof traffic.answer.reason, "%s", reason);
    vp_client_report(client, &traffic);
}

void vp_client_connect(struct vp_client *client, struct vp_link *link, const char *origin)
{
    *client = (struct vp_client){
        .link = link, .number = ++link->clients_seen, .connected_s = vp_monotonic_s()};
    vp_client_tap(client, VP_TAP_CONNECTED, NULL, 0);
    report_event(client, VP_TRAFFIC_CONNECT, origin, NULL, 0);
}

void vp_client_disconnect(struct vp_client *client, const char *reason)
{
    if (reason)
        vp_link_note(client->link, "closed a connection: %s", reason);
    report_event(client, VP_TRAFFIC_DISCONNECT, reason ? reason : "", NULL, 0);
    vp_client_tap(client, reason ? VP_TAP_LINK_CLOSED : VP_TAP_CLIENT_LEFT, NULL, 0);
    vp_client_forget_late_reply(client);
    client->number = 0;
}

void vp_client_garbage(struct vp_client *client, const uint8_t *bytes, size_t count,
                       const char *problem)
{
    vp_link_note(client->link, "ignored %s", problem);
    report_event(client, VP_TRAFFIC_GARBAGE, problem, bytes, count);
}
