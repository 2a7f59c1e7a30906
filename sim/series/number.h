/* number.h: numbers and units as people write them. */
#ifndef VP_NUMBER_H
#define VP_NUMBER_H
#include <stdbool.h>
#include <stddef.h>

/* decimal is '.' or ','. The other one, a space or an apostrophe may group thousands. On, off, true
 * and false are 1 and 0. A unit may follow, and is passed over. Returns false unless the whole text
 * is one finite number. */
bool vp_number_parse(const char *text, char decimal, double *value);

/* Whether it is a number with either decimal mark. */
bool vp_is_number(const char *text);

/* Whether it is empty, or a word such as NaN, "unavailable" or #DIV/0!. */
bool vp_is_missing(const char *text);

/* Whether it is no number, but what is left of one, such as "ca. 1.5": not a name. */
bool vp_is_damaged_number(const char *text);

enum vp_measure { VP_PLAIN, VP_POWER, VP_ENERGY };

struct vp_unit {
    const char *name;
    enum vp_measure measure;
    double factor; /* to W, var, VA or Wh */
};

/* NULL if there is none of that name. Letter case does not count, but m for milli is no M. */
const struct vp_unit *vp_unit_find(const char *name, size_t length);

/* The unit at the end of a number, as in "1.5 kW"; or NULL. */
const struct vp_unit *vp_unit_after(const char *number);

/* The power or energy unit in a column's name, such as "Power (kW)" or "load_wh"; or NULL. */
const struct vp_unit *vp_unit_in_name(const char *name);
#endif
