/* device.h: one instance of a profile: its equipment, settings and faults, and the rules for when
 * its firmware runs. */
#ifndef VP_DEVICE_H
#define VP_DEVICE_H
#include "sim/device/map.h"
#include "sim/device/settings.h"
#include "sim/device/slave.h"

enum { VP_WATCHES_MAX = 64 };

/* A fault is active while any of the first three holds. */
enum vp_fault_flag {
    VP_FAULT_FORCED = 1 << 0, /* by the scenario */
    VP_FAULT_RAISED = 1 << 1, /* by the firmware */
    VP_FAULT_CAUSED = 1 << 2, /* by a condition in the plant */
    VP_FAULT_ACTIVE = (1 << 3) - 1,
    VP_FAULT_REPORTED = 1 << 3, /* the firmware knows that it is active */
};

enum vp_watch_kind { VP_WATCH_ABOVE, VP_WATCH_BELOW, VP_WATCH_VALUE };

/* The firmware runs when the term leaves this range. */
struct vp_watch {
    const struct vp_term *term;
    const double *field; /* where its value is stored; NULL if it must be computed */
    double low, high;
};

/* One new value. text, if it is not NULL, has the setting's full size. */
struct vp_change {
    const struct vp_term *term;
    const char *name;
    double number;
    const char *text;
};

struct vp_write {
    const struct vp_request *request; /* NULL, like words, if it is not a master's */
    const uint16_t *words;
    const struct vp_change *changes;
    size_t change_count;
};

enum vp_verdict { VP_ACCEPT, VP_IGNORE, VP_ANSWERED };

/* The calls into firmware, which docs/profiles.md describes. None may be NULL. */
struct vp_firmware {
    void *context;
    void (*update)(void *context, struct vp_device *device);
    void (*fault)(void *context, struct vp_device *device, const char *name, bool active);
    void (*power)(void *context, struct vp_device *device, bool on);
    /* Returns whether it changed nothing but what rows show, so that no update need follow. */
    bool (*read)(void *context, struct vp_device *device, const char *name);
    void (*written)(void *context, struct vp_device *device, const struct vp_write *write);
    /* VP_ANSWERED means that it filled in the answer. */
    enum vp_verdict (*check)(void *context, struct vp_device *device, const struct vp_write *write,
                             struct vp_answer *answer);
    /* The answer holds an exception, which it may replace. */
    void (*refused)(void *context, struct vp_device *device, const struct vp_request *request,
                    struct vp_answer *answer);
};

enum vp_write_outcome {
    VP_WRITE_APPLIED,
    VP_WRITE_IGNORED, /* the master got a reply as if it were applied */
    VP_WRITE_REFUSED,
    VP_WRITE_UNANSWERED,
};

/* A master's write. It has no changes if the map refused it, and no words if it was malformed. */
struct vp_write_report {
    struct vp_write write;
    enum vp_write_outcome outcome;
    uint8_t exception;  /* 0 unless it was refused */
    const char *reason; /* may be empty */
};

/* A write is reported before it is applied, so the device still holds its old values. */
typedef void vp_write_listener(void *context, const struct vp_device *device,
                               const struct vp_write_report *report);
typedef void vp_fault_listener(void *context, const struct vp_device *device, const char *name,
                               bool active);

struct vp_device_listener {
    void *context;
    vp_write_listener *wrote;
    vp_fault_listener *fault;
    /* A master's write has left the device's site stale, and is about to be answered. */
    void (*unsettled)(void *context, const struct vp_device *device);
};

/* The review's note of a device's latest request. */
struct vp_last_request {
    double monotonic_s; /* 0 if there was none */
    int64_t elapsed_ms;
    struct vp_addresses written;
    uint8_t function;
};

struct vp_device {
    const struct vp_map *map;
    struct vp_equipment *equipment;
    const struct vp_firmware *firmware;
    const struct vp_device_listener *listener; /* may be NULL */
    struct vp_device *next;                    /* on its site */
    char *path;
    const char *name; /* the end of path */
    struct vp_line_settings line;
    bool silent, faults_changed;
    bool swaps_floats; /* their words go in the opposite order to the map's */

    struct vp_settings settings;
    char *texts;
    uint8_t *faults;
    struct vp_sensor_fault *sensor_faults; /* see sensors.h */
    int sensor_faults_added;
    struct vp_last_request heard;
    bool seen_off;

    uint32_t seen_conditions, seen_modes, seen_battery;
    struct vp_watch *watches; /* those with a field come first */
    unsigned watch_count, stored_watch_count, watch_room;
    int64_t wake_ms;
};

struct vp_device *vp_device_new(const struct vp_map *map, struct vp_site *site, const char *name,
                                const struct vp_firmware *firmware);
void vp_device_free(struct vp_device *device);

/* False while it has no power, or its firmware keeps silent. */
bool vp_device_listens(const struct vp_device *device);

static inline double vp_device_setting(const struct vp_device *device, size_t index)
{
    return vp_settings_get(&device->settings, device->map, index);
}

double vp_term_get(const struct vp_term *term, const struct vp_device *device);
bool vp_term_holds(const struct vp_term *term, const struct vp_device *device);

/* Stores one value, and tells no firmware. */
void vp_device_store(struct vp_device *device, const struct vp_change *change);

/* Stores every value of a write, and then tells the firmware. */
void vp_device_apply(struct vp_device *device, const struct vp_write *write);

/* Resets the writable settings; with keep_eeprom only those that a power cut would lose. */
void vp_device_restore_defaults(struct vp_device *device, bool keep_eeprom);

/* The firmware hears of it at its next update. */
void vp_device_flag_fault(struct vp_device *device, unsigned index, enum vp_fault_flag flag,
                          bool on);

/* Arms a watch until the next update; term must last as long. Returns whether the threshold is
 * reached, or -ENOSPC if too many terms are watched. */
int vp_device_watch(struct vp_device *device, const struct vp_term *term, enum vp_watch_kind kind,
                    double threshold);

void vp_device_wake_in(struct vp_device *device, double seconds);

/* Runs the firmware's update now. */
void vp_device_update(struct vp_device *device);

/* Runs it if anything that it waits for has happened. Call this after each step of the site. */
void vp_device_notice(struct vp_device *device);
#endif
