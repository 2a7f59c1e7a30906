/* value.h: the plant by path, as Lua and HTTP see it: quantities, settings and faults. */
#ifndef VP_VALUE_H
#define VP_VALUE_H
#include "sim/engine/engine.h"

/* What a path names. That may also be a part, which has no value of its own. */
struct vp_value {
    struct vp_place *place;
    struct vp_device *device; /* NULL for the site's own */
    struct vp_term term;
};

struct vp_datum {
    enum { VP_DATUM_NUMBER, VP_DATUM_INTEGER, VP_DATUM_BOOLEAN, VP_DATUM_TEXT } type;
    double number;
    const char *text; /* need not end with a NUL */
    size_t length;
};

/* Who sets a value decides what may be set. */
enum vp_author { VP_BY_USER, VP_BY_OPTION, VP_BY_FIRMWARE };

/* Looks up a path that starts at the device, or at the site if device is NULL; the second takes a
 * whole path. Each returns 0, or -ENOENT with the nearest spelling in err. */
int vp_value_find_at(struct vp_place *place, struct vp_device *device, const char *path,
                     struct vp_value *value, struct vp_error *err);
int vp_value_find(const struct vp_engine *engine, const char *path, struct vp_value *value,
                  struct vp_error *err);

bool vp_value_is_part(const struct vp_value *value);

/* The equipment or the site at which its path starts. */
void *vp_value_root(const struct vp_value *value);

/* The struct that holds a quantity, or that a part is. NULL if it is not fitted. */
void *vp_value_part(const struct vp_value *value);

/* Not for a part. A text stays valid until the value changes. */
struct vp_datum vp_value_get(const struct vp_value *value);

/* How a setting that holds that number or text is shown: as a label, or without its padding. */
struct vp_datum vp_setting_datum(const struct vp_setting *setting, double number, const char *text);

/* The new value in a write, and the name of its setting or row. */
struct vp_datum vp_change_datum(const struct vp_device *device, const struct vp_change *change,
                                const char **name);

/* What an input was set to, which a load without supply does not read back. */
double vp_value_setpoint(const struct vp_value *value);

/* Returns 0; or -EPERM if that author may not set it, or -EINVAL, with err set and no change.
 * The site is left stale, and an input no longer follows its feed. */
int vp_value_set(const struct vp_value *value, struct vp_datum datum, enum vp_author author,
                 struct vp_error *err);

/* Returns what vp_value_set would, and changes nothing. */
int vp_value_check(const struct vp_value *value, struct vp_datum datum, enum vp_author author,
                   struct vp_error *err);
#endif
