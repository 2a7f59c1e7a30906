#include "sim/http/journal.h"

#include "sim/base/memory.h"

#include <stdlib.h>

const struct vp_link_count_kind vp_link_count_kinds[VP_LINK_COUNTS] = {
    [VP_COUNT_REQUESTS] = {"requests", "Modbus requests."},
    [VP_COUNT_EXCEPTIONS] = {"exceptions", "Requests that were answered with an exception."},
    [VP_COUNT_UNANSWERED] = {"unanswered", "Requests that got no reply."},
    [VP_COUNT_FAULTED] = {"faulted", "Requests that a link fault struck."},
    [VP_COUNT_GARBAGE] = {"garbage", "Pieces of input that were no request."},
    [VP_COUNT_CONNECTIONS] = {"connections", "Clients that connected, or opened the line."},
};

struct watched_link {
    struct vp_journal *journal;
    struct vp_link_observer observer;
    uint64_t counts[VP_LINK_COUNTS];
};

struct watched_device {
    uintptr_t address;
    struct vp_polls polls;
};

struct vp_journal {
    struct vp_engine *engine;
    struct vp_observer observer;
    struct watched_link *links;
    struct watched_device *devices; /* sorted by address */
    uint64_t latest_traffic, latest_fault;
    struct vp_traffic traffic[VP_JOURNAL_SIZE];
    struct vp_fault_change faults[VP_JOURNAL_SIZE];
};

static int by_address(const void *a, const void *b)
{
    const struct watched_device *first = a, *second = b;
    return (first->address > second->address) - (first->address < second->address);
}

static struct vp_polls *polls_of(const struct vp_journal *journal, const struct vp_device *device)
{
    struct watched_device *found =
        bsearch(&(struct watched_device){.address = (uintptr_t)device}, journal->devices,
                journal->engine->device_count, sizeof *found, by_address);
    return &found->polls;
}

static void note_poll(struct vp_journal *journal, const struct vp_traffic *traffic)
{
    const struct vp_map *map = traffic->device->map;
    struct vp_request request;
    const char *reason;
    if (vp_request_parse(&request, traffic->request, traffic->request_length, &reason) ||
        !request.read.count || !map->space_of[request.function])
        return;
    vp_polls_note(polls_of(journal, traffic->device),
                  &map->spaces[map->space_of[request.function] - 1], request.read,
                  traffic->monotonic_s);
}

static void see_traffic(void *context, const struct vp_traffic *traffic)
{
    struct watched_link *link = context;
    struct vp_journal *journal = link->journal;
    journal->traffic[++journal->latest_traffic % VP_JOURNAL_SIZE] = *traffic;
    link->counts[VP_COUNT_GARBAGE] += traffic->kind == VP_TRAFFIC_GARBAGE;
    link->counts[VP_COUNT_CONNECTIONS] += traffic->kind == VP_TRAFFIC_CONNECT;
    if (traffic->kind != VP_TRAFFIC_EXCHANGE)
        return;
    const bool refused = vp_answer_exception(&traffic->answer);
    link->counts[VP_COUNT_REQUESTS]++;
    link->counts[VP_COUNT_EXCEPTIONS] += refused;
    link->counts[VP_COUNT_UNANSWERED] += !traffic->replied;
    link->counts[VP_COUNT_FAULTED] += traffic->faults[0] != '\0';
    if (traffic->heard && traffic->answer.length && !refused)
        note_poll(journal, traffic);
}

static void see_fault(void *context, const struct vp_device *device, const char *name, bool active)
{
    struct vp_journal *journal = context;
    const int64_t elapsed_ms = device->equipment->site->now_ms - journal->engine->start_ms;
    journal->faults[++journal->latest_fault % VP_JOURNAL_SIZE] =
        (struct vp_fault_change){elapsed_ms, device, name, active};
}

struct vp_journal *vp_journal_new(struct vp_engine *engine)
{
    struct vp_journal *journal = vp_alloc(1, sizeof *journal);
    journal->engine = engine;
    journal->observer = (struct vp_observer){journal, .fault = see_fault};
    vp_observers_add(&engine->observers, &journal->observer);
    journal->links = vp_alloc(engine->link_count, sizeof *journal->links);
    for (size_t i = 0; i < engine->link_count; i++) {
        struct watched_link *link = &journal->links[i];
        *link = (struct watched_link){journal, .observer = {.see = see_traffic, .context = link}};
        vp_link_observe(engine->links[i], &link->observer);
    }
    journal->devices = vp_alloc(engine->device_count, sizeof *journal->devices);
    for (size_t i = 0; i < engine->device_count; i++)
        journal->devices[i].address = (uintptr_t)engine->devices[i];
    qsort(journal->devices, engine->device_count, sizeof *journal->devices, by_address);
    return journal;
}

void vp_journal_free(struct vp_journal *journal)
{
    struct vp_engine *engine = journal->engine;
    vp_observers_remove(&engine->observers, &journal->observer);
    for (size_t i = 0; i < engine->link_count; i++)
        vp_link_unobserve(engine->links[i], &journal->links[i].observer);
    for (size_t i = 0; i < engine->device_count; i++)
        free(journal->devices[i].polls.requests);
    free(journal->links);
    free(journal->devices);
    free(journal);
}

uint64_t vp_journal_latest_traffic(const struct vp_journal *journal)
{
    return journal->latest_traffic;
}

uint64_t vp_journal_latest_fault(const struct vp_journal *journal)
{
    return journal->latest_fault;
}

const struct vp_traffic *vp_journal_traffic(const struct vp_journal *journal, uint64_t number)
{
    return &journal->traffic[number % VP_JOURNAL_SIZE];
}

const struct vp_fault_change *vp_journal_fault(const struct vp_journal *journal, uint64_t number)
{
    return &journal->faults[number % VP_JOURNAL_SIZE];
}

uint64_t vp_journal_count(const struct vp_journal *journal, size_t link, enum vp_link_count kind)
{
    return journal->links[link].counts[kind];
}

const struct vp_polls *vp_journal_polls(const struct vp_journal *journal,
                                        const struct vp_device *device)
{
    return polls_of(journal, device);
}
