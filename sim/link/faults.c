/* faults.c: a link's list of faults; declared in faults.h and fault.h. */
#include "sim/base/memory.h"
#include "sim/base/random.h"
#include "sim/link/transport.h"
#include "sim/modbus/pdu.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>

static bool has_run_out(const struct vp_link *link, const struct vp_link_fault *fault)
{
    const double age_s = (double)(*link->config.elapsed_ms - fault->added_ms) / 1000;
    return !fault->id || (double)fault->hits >= vp_fault_option(fault, VP_OPTION_TIMES, INFINITY) ||
           age_s >= vp_fault_option(fault, VP_OPTION_DURATION, INFINITY);
}

/* Removes the faults that have run out, or whose id was cleared. */
static void sweep(struct vp_link *link)
{
    struct vp_faults *faults = &link->faults;
    size_t kept = 0;
    faults->kinds = 0;
    for (size_t i = 0; i < faults->count; i++) {
        if (has_run_out(link, &faults->list[i]))
            continue;
        faults->kinds |= 1U << faults->list[i].kind;
        if (kept++ != i)
            faults->list[kept - 1] = faults->list[i];
    }
    faults->count = kept;
}

static bool covers(struct vp_addresses addresses, double address)
{
    return address >= addresses.first && address < vp_addresses_end(addresses);
}

static bool matches(const struct vp_link_fault *fault, const struct vp_frame *frame)
{
    const double unit = fault->options[VP_OPTION_UNIT], function = fault->options[VP_OPTION_FN];
    const double address = fault->options[VP_OPTION_ADDRESS];
    if ((!isnan(unit) && unit != frame->unit) || (!isnan(function) && function != frame->pdu[0]))
        return false;
    if (isnan(address))
        return true;
    struct vp_request request;
    const char *problem;
    vp_request_parse(&request, frame->pdu, frame->pdu_length, &problem);
    return covers(request.read, address) || covers(request.write, address);
}

/* place counts the requests that have matched before. */
static bool is_due(const struct vp_link_fault *fault, uint64_t place)
{
    const double number = (double)place + 1 - vp_fault_option(fault, VP_OPTION_SKIP, 0);
    return number >= 1 && fmod(number, vp_fault_option(fault, VP_OPTION_EVERY, 1)) == 0 &&
           vp_random_uniform(fault->stream, place) < vp_fault_option(fault, VP_OPTION_CHANCE, 1);
}

const struct vp_link_fault *vp_fault_strike(struct vp_link *link, enum vp_link_fault_kind kind,
                                            const struct vp_frame *request)
{
    sweep(link);
    for (size_t i = 0; i < link->faults.count; i++) {
        struct vp_link_fault *fault = &link->faults.list[i];
        if (fault->kind != kind || (request && !matches(fault, request)))
            continue;
        if (!is_due(fault, fault->matches++))
            continue;
        fault->hits++;
        return fault;
    }
    return NULL;
}

int vp_link_add_fault(struct vp_link *link, const struct vp_link_option *options, size_t count,
                      struct vp_error *err)
{
    struct vp_faults *faults = &link->faults;
    struct vp_link_fault fault;
    if (vp_fault_parse(&fault, &link->config, options, count, err) < 0)
        return -EINVAL;
    sweep(link);
    if (faults->count == VP_LINK_FAULTS_MAX)
        return vp_error_set(err, -ENOSPC, "a link has at most %d faults at a time",
                            VP_LINK_FAULTS_MAX);
    char name[128];
    fault.id = ++faults->last_id;
    fault.added_ms = *link->config.elapsed_ms;
    snprintf(name, sizeof name, "link %s fault %d", link->config.name, fault.id);
    fault.stream = vp_random_stream(link->config.seed, name);
    *VP_APPEND(faults->list, faults->count) = fault;
    sweep(link);
    return fault.id;
}

size_t vp_link_show_fault(struct vp_link *link, size_t index,
                          struct vp_link_option options[static VP_LINK_OPTIONS_MAX])
{
    sweep(link);
    return index < link->faults.count ? vp_fault_show(&link->faults.list[index], options) : 0;
}

bool vp_link_clear_fault(struct vp_link *link, int id)
{
    sweep(link);
    const size_t before = link->faults.count;
    for (size_t i = 0; i < before; i++)
        if (link->faults.list[i].id == id)
            link->faults.list[i].id = 0;
    sweep(link);
    return link->faults.count < before;
}

int vp_link_clear_faults(struct vp_link *link, const char *kind, struct vp_error *err)
{
    enum vp_link_fault_kind chosen = VP_LINK_FAULT_KIND_COUNT;
    if (kind && vp_fault_find_kind(kind, &chosen, err) < 0)
        return -EINVAL;
    for (size_t i = 0; i < link->faults.count; i++)
        if (!kind || link->faults.list[i].kind == chosen)
            link->faults.list[i].id = 0;
    sweep(link);
    return 0;
}
