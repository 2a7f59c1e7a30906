#include "sim/engine/observer.h"

static void tell_write(void *context, const struct vp_device *device,
                       const struct vp_write_report *report)
{
    const struct vp_observers *observers = context;
    for (const struct vp_observer *it = observers->first; it; it = it->next)
        if (it->wrote)
            it->wrote(it->context, device, report);
}

static void tell_fault(void *context, const struct vp_device *device, const char *name, bool active)
{
    const struct vp_observers *observers = context;
    for (const struct vp_observer *it = observers->first; it; it = it->next)
        if (it->fault)
            it->fault(it->context, device, name, active);
}

bool vp_observers_follow_time(const struct vp_observers *observers)
{
    const struct vp_observer *it = observers->first;
    while (it && !it->stepped && !it->fault)
        it = it->next;
    return it != NULL;
}

void vp_observers_tell_step(const struct vp_observers *observers, int64_t elapsed_ms)
{
    for (const struct vp_observer *it = observers->first; it; it = it->next)
        if (it->stepped)
            it->stepped(it->context, elapsed_ms);
}

void vp_observers_init(struct vp_observers *observers)
{
    *observers =
        (struct vp_observers){.listener = {observers, .wrote = tell_write, .fault = tell_fault}};
}

void vp_observers_add(struct vp_observers *observers, struct vp_observer *observer)
{
    struct vp_observer **last = &observers->first;
    while (*last)
        last = &(*last)->next;
    observer->next = NULL;
    *last = observer;
}

void vp_observers_remove(struct vp_observers *observers, const struct vp_observer *observer)
{
    struct vp_observer **place = &observers->first;
    while (*place && *place != observer)
        place = &(*place)->next;
    if (*place)
        *place = observer->next;
}
