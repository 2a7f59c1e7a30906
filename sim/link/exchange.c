#include "sim/link/exchange.h"

#include "sim/base/times.h"
#include "sim/link/bus.h"
#include "sim/link/damage.h"
#include "sim/link/gateway.h"
#include "sim/link/route.h"
#include "sim/modbus/rtu.h"

static double start_of(const struct vp_arrival *arrival)
{
    return arrival->start_s > 0 ? arrival->start_s : vp_monotonic_s();
}

static bool is_deaf(const struct vp_client *client, const struct vp_arrival *arrival)
{
    const double deaf_for_s = client->link->config.habits.deaf_for_s;
    return deaf_for_s > 0 && start_of(arrival) < client->connected_s + deaf_for_s;
}

static bool comes_too_soon(const struct vp_link *link, const struct vp_arrival *arrival)
{
    const double min_gap_s = link->config.habits.min_gap_s;
    return min_gap_s > 0 && link->replied_s > 0 && start_of(arrival) < link->replied_s + min_gap_s;
}

static void ask_directly(struct vp_outcome *outcome)
{
    if (!outcome->traffic.device) {
        vp_outcome_refuse(outcome, VP_GATEWAY_TARGET_SILENT, "no device has this id");
        return;
    }
    vp_outcome_address(outcome, outcome->traffic.device);
    vp_outcome_ask(outcome);
}

/* These three return whether the outcome's answer is to be sent. */

static bool ask_units(struct vp_outcome *outcome, const struct vp_arrival *arrival)
{
    const struct vp_link *link = outcome->client->link;
    if (comes_too_soon(link, arrival))
        vp_outcome_silence(outcome, "it came within %g s of the last reply (min_gap)",
                           link->config.habits.min_gap_s);
    else if (vp_link_is_bus(&link->config))
        return vp_bus_ask(outcome, arrival->settings);
    else
        ask_directly(outcome);
    return outcome->traffic.answer.length > 0;
}

/* A gateway passes a reply on once it has all of it, and otherwise waits for its timeout. */
static bool pass_gateway(struct vp_outcome *outcome, bool answered, struct vp_reply *reply)
{
    const struct vp_link_config *config = &outcome->client->link->config;
    const bool translates = config->framing == VP_FRAMING_MBAP;
    if (outcome->request->unit == VP_RTU_BROADCAST)
        return false;
    const char *problem = !answered                              ? outcome->traffic.answer.reason
                          : outcome->delay_s > config->timeout_s ? "the reply came too late"
                          : translates && outcome->rival.length  ? "the reply had a bad CRC"
                                                                 : NULL;
    if (!problem) {
        outcome->delay_s += vp_gateway_frame_s(config->format, outcome->traffic.answer.length);
        reply->busy_s = outcome->delay_s;
        return true;
    }
    struct vp_error why;
    vp_error_set(&why, 0, "the gateway gave up after %g s: %s", config->timeout_s, problem);
    reply->busy_s = outcome->delay_s = config->timeout_s;
    outcome->rival.length = 0;
    if (translates)
        vp_outcome_refuse(outcome, VP_GATEWAY_TARGET_SILENT, why.text);
    else if (answered)
        vp_outcome_silence(outcome, "%s", why.text);
    return translates;
}

static bool obtain_answer(struct vp_outcome *outcome, const struct vp_arrival *arrival,
                          struct vp_reply *reply)
{
    const struct vp_link *link = outcome->client->link;
    if (is_deaf(outcome->client, arrival)) {
        vp_outcome_silence(outcome, "it came within %g s of connecting (deaf_for)",
                           link->config.habits.deaf_for_s);
        return false;
    }
    if (vp_damage_request(outcome, arrival, reply))
        return outcome->traffic.answer.length > 0;
    const bool answered = ask_units(outcome, arrival);
    /* A real device would not even carry it out. Here it may come from a healthy client, which
     * paused while this process did not run. */
    if (answered && arrival->overtaken) {
        vp_outcome_silence(outcome, "another request followed without a pause; a master must send "
                                    "one frame and then wait");
        return false;
    }
    return link->config.gateway ? pass_gateway(outcome, answered, reply) : answered;
}

static void note_end_of_reply(struct vp_link *link, const struct vp_reply *reply)
{
    link->replied_s = vp_monotonic_s();
    for (size_t i = 0; i < reply->piece_count; i++)
        link->replied_s += reply->pieces[i].wait_s;
}

void vp_exchange(struct vp_client *client, const struct vp_arrival *arrival, struct vp_reply *reply)
{
    struct vp_link *link = client->link;
    const struct vp_link_config *config = &link->config;
    for (size_t i = 0; i < link->observer_count; i++)
        if (link->observers[i]->foresee)
            link->observers[i]->foresee(link->observers[i]->context, link, &arrival->frame);
    struct vp_outcome outcome;
    vp_outcome_start(&outcome, client, &arrival->frame);
    outcome.traffic.device = vp_route(config, arrival->frame.unit);
    reply->piece_count = reply->size = 0;
    reply->closes = false;
    reply->busy_s = 0;

    const bool answered = obtain_answer(&outcome, arrival, reply);
    const bool replied = !arrival->abandoned && vp_damage_reply(&outcome, answered, reply);
    reply->format = outcome.format;
    if (replied && config->habits.min_gap_s > 0)
        note_end_of_reply(link, reply);
    if (outcome.traffic.faults[0])
        vp_link_note(link, "unit %u, function %02X: fault: %s", arrival->frame.unit,
                     arrival->frame.pdu[0], outcome.traffic.faults);
    vp_outcome_report(&outcome, replied);
}
