/* quantity.h: the plant's vocabulary.
 *
 * The plant is a tree of parts. Each kind of part declares its quantities and its children once,
 * in a vp_part_type. Paths, validation, register bindings and the reference all come from those
 * tables. Every value travels as a double: a boolean is 0 or 1, a choice the index of its label. */
#ifndef VP_QUANTITY_H
#define VP_QUANTITY_H
#include "sim/base/error.h"
#include "sim/base/spelling.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum vp_role {
    VP_ROLE_RESULT,  /* computed by the plant */
    VP_ROLE_COUNTER, /* accumulated by the plant; may be preset; wraps in a register */
    VP_ROLE_INPUT,   /* may be set at any time */
    VP_ROLE_OPTION,  /* set when its site or device is made */
    VP_ROLE_CONTROL, /* set by the device's firmware */
};

enum vp_form {
    VP_FORM_NUMBER,
    VP_FORM_INTEGER,
    VP_FORM_BOOLEAN,
    VP_FORM_CHOICE,
    VP_FORM_CONDITION, /* a boolean held as a bit of a uint32_t; a change wakes the firmware */
    VP_FORM_TOTAL,     /* the two views of a vp_counter */
    VP_FORM_TODAY,
};

struct vp_counter {
    double total, at_midnight;
};

/* Counts the time for which a power flows. No real sensor sees less than a watt. */
static inline void vp_count_time(struct vp_counter *seconds, double power_w, double dt_s)
{
    if (power_w >= 1)
        seconds->total += dt_s;
}

typedef double vp_getter(const void *part, int index);
typedef void vp_series_getter(const void *part, int first, int count, double *values);
typedef void vp_setter(void *part, int index, double value);

/* Defines a static getter from an expression, in which "it" points to the part. */
#define VP_DERIVE(name, type, expression)                                                          \
    static double name(const void *part, int index)                                                \
    {                                                                                              \
        (void)index;                                                                               \
        const type *it = part;                                                                     \
        return (expression);                                                                       \
    }

struct vp_quantity {
    const char *name; /* its suffix is its unit */
    const char *help;
    enum vp_role role;
    enum vp_form form;
    uint16_t offset;    /* of its field in the part, used where get or set is NULL */
    bool kept;          /* over a restart with --state */
    bool counts_phases; /* 1 or 3, and not 2 */
    uint32_t mask;      /* a condition's bit */
    double min, max;
    const char *const *labels; /* a choice's, ending with NULL */
    vp_getter *get;
    vp_setter *set;
    vp_getter *setpoint; /* for an input that reads back a measurement: what was asked for */
    vp_series_getter *get_series; /* optional: get for many indexes at once. Never gives NaN */
};

/* Whether it reads as the double at its offset. */
static inline bool vp_quantity_is_stored(const struct vp_quantity *quantity)
{
    return !quantity->get && quantity->form != VP_FORM_CONDITION && quantity->form != VP_FORM_TODAY;
}

#define VP_INPUT(low, high) .role = VP_ROLE_INPUT, .min = (low), .max = (high)
#define VP_OPTION(low, high) .role = VP_ROLE_OPTION, .min = (low), .max = (high)
#define VP_CONTROL(low, high) .role = VP_ROLE_CONTROL, .min = (low), .max = (high)
#define VP_COUNTER .role = VP_ROLE_COUNTER, .max = 1e15, .kept = true
#define VP_TOTAL VP_COUNTER, .form = VP_FORM_TOTAL
#define VP_TODAY VP_COUNTER, .form = VP_FORM_TODAY
#define VP_INTEGER .form = VP_FORM_INTEGER
#define VP_PHASE_COUNT(role) VP_##role(1, 3), VP_INTEGER, .counts_phases = true
#define VP_BOOLEAN .form = VP_FORM_BOOLEAN
#define VP_SWITCH(setter) .role = VP_ROLE_##setter, .form = VP_FORM_BOOLEAN, .max = 1
#define VP_CHOICE(names) .form = VP_FORM_CHOICE, .labels = (names)
#define VP_CONDITION(bit) .form = VP_FORM_CONDITION, .mask = (bit)

struct vp_child {
    const char *name;
    const struct vp_part_type *type;
    uint16_t offset;
    uint16_t count;  /* nonzero: it is named NAME1 to NAMEcount */
    uint16_t stride; /* between numbered children; 0: they are one part, told apart by index */
    bool pointer;    /* offset holds its address, which is NULL while it is not fitted */
    bool borrowed;   /* it is another's part, which a walk of the tree leaves out */
};

struct vp_part_type {
    const char *name;
    const char *help;
    const struct vp_part_type *extends;   /* whose struct this one's begins with; may be NULL */
    const struct vp_quantity *quantities; /* both lists end with a NULL name, or are NULL */
    const struct vp_child *children;
    void (*refresh)(void *part); /* called after a quantity was set; may be NULL */
};

enum { VP_PATH_HOPS = 3 };

/* A dotted path, compiled: it leads from any root of one type to a part or to its quantity. */
struct vp_path {
    const struct vp_part_type *type;
    const struct vp_quantity *quantity; /* NULL if the path names the part itself */
    uint16_t hops[VP_PATH_HOPS];        /* offsets of the pointers to follow */
    uint16_t hop_count, offset, index;
};

/* Returns 0, or -ENOENT with the nearest valid spelling in err. "" names the root. */
int vp_path_compile(const struct vp_part_type *root, const char *text, struct vp_path *path,
                    struct vp_error *err);

/* The part that the path leads to; NULL if it is not fitted. */
static inline void *vp_path_part(const struct vp_path *path, void *root)
{
    char *part = root;
    for (unsigned i = 0; i < path->hop_count && part; i++)
        part = *(char **)(part + path->hops[i]);
    return part ? part + path->offset : NULL;
}

/* A quantity of a part that is not fitted reads 0. */
double vp_path_get(const struct vp_path *path, void *root);

/* Where a quantity is stored as it reads. NULL if it is derived, not fitted, or so far
 * from the root that the way there may change, as that to a parallel group's master does. */
const double *vp_path_field(const struct vp_path *path, void *root);

/* Stores a value that passed vp_quantity_check. */
void vp_path_set(const struct vp_path *path, void *root, double value);

/* The same for one who holds the part that the path leads to, if its form is VP_FORM_NUMBER. */
static inline void vp_path_set_number(const struct vp_path *path, char *part, double value)
{
    if (path->quantity->set)
        path->quantity->set(part, path->index, value);
    else
        ((double *)(part + path->quantity->offset))[path->index] = value;
    if (path->type->refresh)
        path->type->refresh(part);
}

/* Returns 0, or -ERANGE with a reason that reads well after the quantity's name. */
int vp_quantity_check(const struct vp_quantity *quantity, double value, struct vp_error *err);

/* Their published names, such as "input" and "boolean". */
const char *vp_role_name(enum vp_role role);
const char *vp_form_name(enum vp_form form);

/* The unit that ends a quantity's name or path, such as "W"; NULL if there is none. */
const char *vp_unit_of(const char *name);

void vp_part_offer_names(const struct vp_part_type *type, struct vp_spelling *spelling);

bool vp_part_is(const struct vp_part_type *type, const struct vp_part_type *ancestor);

/* Starts a new day for every daily counter in the part and below it. */
void vp_part_start_day(const struct vp_part_type *type, void *part);

/* Sets or clears the bits of mask. */
static inline void vp_flag(uint32_t *flags, uint32_t mask, bool on)
{
    *flags = on ? *flags | mask : *flags & ~mask;
}
#endif
