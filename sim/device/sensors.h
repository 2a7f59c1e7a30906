/* sensors.h: faults in what a device's registers show. The plant and the firmware never see them.
 * A device without any pays one comparison for each value that it encodes. */
#ifndef VP_SENSORS_H
#define VP_SENSORS_H
#include "sim/device/device.h"

enum { VP_SENSOR_FAULTS_MAX = 64 };

enum vp_sensor_kind {
    VP_SENSOR_STUCK,
    VP_SENSOR_OFFSET,
    VP_SENSOR_SPIKE,
    VP_SENSOR_SENTINEL,
    VP_SENSOR_ZERO,
};

/* Their published names. Ends with NULL. */
extern const char *const vp_sensor_kinds[];

/* docs/failures.md describes the fields. Leave what is not given at 0. */
struct vp_sensor_spec {
    enum vp_sensor_kind kind;
    const char *quantity; /* a path from the device; NULL for all to which the kind applies */
    bool has_value, has_by, has_raw;
    double value, by;
    uint64_t raw;
    int64_t duration_ms; /* simulated */
    unsigned count;      /* of reads that show it */
    double chance;       /* for each read */
    uint64_t stream;     /* for the chance; see vp_random_stream */
};

/* The site must be settled. Returns the fault's id, which is above 0, or a negative errno with err
 * set. */
int vp_sensors_add(struct vp_device *device, const struct vp_sensor_spec *spec,
                   struct vp_error *err);

/* Shows the first fault in force whose id is above after, and returns its id; 0 if there is none.
 * Its count is what is left. */
int vp_sensors_next(const struct vp_device *device, int after, struct vp_sensor_spec *spec);

/* Ends that fault, if it has not ended; with 0, all of them. */
void vp_sensors_clear(struct vp_device *device, int id);

/* The rest is for the device's own use, and only while device->sensor_faults is not NULL. */

/* These enclose a master's read, which alone draws chances and uses up counts. */
void vp_sensors_begin_read(struct vp_device *device, const struct vp_space *space,
                           struct vp_addresses addresses);
void vp_sensors_end_read(struct vp_device *device);

/* What a field's term shows in place of its true value. */
double vp_sensors_show(const struct vp_device *device, const struct vp_term *term, double value);

/* Returns whether the field shows a sentinel, and if so sets raw. */
bool vp_sensors_sentinel(const struct vp_device *device, const struct vp_field *field,
                         uint64_t *raw);
#endif
