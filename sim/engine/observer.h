/* observer.h: tells whoever asks about steps, masters' writes and faults, as they happen. */
#ifndef VP_OBSERVER_H
#define VP_OBSERVER_H
#include "sim/device/device.h"

/* Any of the calls may be NULL. They may read the plant, or fail it, but must not change it.
 * What they are given lasts only for the call. */
struct vp_observer {
    void *context;
    /* Every site has taken the step, and the scripts that are due have not yet run. */
    void (*stepped)(void *context, int64_t elapsed_ms);
    vp_write_listener *wrote;
    vp_fault_listener *fault;
    struct vp_observer *next;
};

/* Its listener, which every device holds, passes their news on. */
struct vp_observers {
    struct vp_observer *first;
    struct vp_device_listener listener;
};

void vp_observers_init(struct vp_observers *observers);

/* Observers are called in the order in which they were added. Each stays its caller's, who removes
 * it before it goes away. To remove one that was never added does nothing. */
void vp_observers_add(struct vp_observers *observers, struct vp_observer *observer);
void vp_observers_remove(struct vp_observers *observers, const struct vp_observer *observer);

/* Whether any needs to hear of things in the order of their time, across all sites. */
bool vp_observers_follow_time(const struct vp_observers *observers);

void vp_observers_tell_step(const struct vp_observers *observers, int64_t elapsed_ms);
#endif
