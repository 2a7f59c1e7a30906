/* map.h: a profile, compiled. It never changes once built, and every instance shares it.
 *
 * A space holds rows, sorted by address and without overlap. A row holds one number, several
 * packed ones, or a text; each of those is a field. A field shows the sum of its terms.
 * sim/script/compile.h builds it. */
#ifndef VP_MAP_H
#define VP_MAP_H
#include "sim/base/arena.h"
#include "sim/base/names.h"
#include "sim/device/codec.h"
#include "sim/modbus/pdu.h"
#include "sim/plant/equipment.h"

enum { VP_ROW_WORDS_MAX = 125, VP_MERGE = 0 };

enum vp_source { VP_SOURCE_QUANTITY, VP_SOURCE_SETTING, VP_SOURCE_FAULT };

/* Something of a device that has a value, such as "battery.soc_pct" or "settings.work_mode". */
struct vp_term {
    enum vp_source source;
    unsigned index;      /* of a setting or a fault */
    struct vp_path path; /* of a quantity, or of a part */
    bool negated;        /* in a condition */
    double factor;       /* in a sum */
};

struct vp_choice {
    double value;
    const char *label; /* may be NULL */
};

/* The values that may be written: those in the range that are among the choices, if there are any.
 */
struct vp_domain {
    double min, max;
    struct vp_choice *choices;
    size_t choice_count;
};

/* A value as a profile gives it. */
struct vp_literal {
    const char *text; /* NULL for a number */
    double number;
    unsigned length; /* of the text, which may hold NULs */
    bool given;
};

struct vp_setting {
    const char *name;
    struct vp_domain domain;
    const struct vp_codec *codec; /* of the widest field that a master writes it through; or NULL */
    double initial;
    const char *initial_text;      /* text_size bytes; NULL for a number */
    size_t text_offset, text_size; /* within a device's texts */
    char pad;
    bool writable, eeprom;
    bool stored; /* vplant does not simulate its effect */
    bool kept;   /* over a restart: it is in EEPROM, or the profile's `keeps` names it */
    bool fixed;  /* it does not change once the device is made */
    struct vp_literal stated_default;
    const char *unit, *help; /* may be NULL */
};

/* What the profile says of a field, in its own words. Any text may be NULL. */
struct vp_field_notes {
    const char *value, *when, *per, *help;
    const char *setting; /* that it declares, or that is its whole value */
    struct vp_literal stated_default;
    char pad; /* fills a text */
    bool has_const, has_scale, has_offset, eeprom, stored, fixed;
};

struct vp_field {
    struct vp_codec codec;
    uint8_t shift;
    bool assignable; /* a write reaches its one term */
    struct vp_term *terms;
    size_t term_count;
    double constant;
    const char *constant_text;
    struct vp_term *gate; /* it reads 0 unless this holds; may be NULL */
    struct vp_term *per;  /* its value is divided by this; may be NULL */
    double *codes;        /* for a quantity with labels, the code of each; else NULL */
    const char *name;
    struct vp_domain domain;

    /* Only those who decode it need these. */
    const char *unit;     /* may be NULL */
    const char *exponent; /* the row of its space that publishes its power of ten; may be NULL */
    double missing;       /* the count that stands for no value; NAN if there is none */
    struct vp_field_notes notes;
};

struct vp_row {
    unsigned address, words;
    struct vp_order order;
    bool is_text, readable, writable, on_read;
    bool packed;             /* its fields have their own names and bits */
    unsigned first_item;     /* in the plan of its space, where a read of it starts */
    struct vp_field *fields; /* none: the row is reserved */
    size_t field_count;
    const char *name;
    const char *type;   /* such as "u16" */
    const char *origin; /* its place in a file, for errors; may be NULL */
};

struct vp_space {
    const char *name;
    struct vp_row *rows;
    size_t row_count;
    struct vp_plan_item *items;   /* see plan.h */
    uint16_t *pages;              /* for each few addresses, the index of the first one's row */
    unsigned end;                 /* of the last row */
    struct vp_addresses *extents; /* what may be read: sorted, and none touches another */
    size_t extent_count;
    struct vp_addresses paired;          /* a read that starts here has an even start and count */
    unsigned max_read, max_write, block; /* 0: no such limit */
    uint8_t partial_write;               /* an exception, or VP_MERGE */
    unsigned on_read_end;                /* no on_read row lies at or after this address */
    bool aligned;
};

struct vp_fault {
    const char *name;
    struct vp_term *causes;
    const char **when; /* the text of each cause */
    size_t cause_count;
    const char *effect, *help; /* may be NULL */
};

struct vp_map {
    const char *profile; /* its name */
    const struct vp_equipment_kind *kind;
    struct vp_space *spaces;
    size_t space_count;
    uint8_t space_of[VP_READ_WRITE_REGISTERS + 1]; /* by function: its space's index plus 1, or 0 */
    struct vp_setting *settings;
    size_t setting_count, text_size;
    struct vp_fault *faults;
    size_t fault_count;
    const char **circuits; /* the profile's names for circuit1, circuit2 and so on */
    size_t circuit_count;
    double least_interval_s;   /* that the vendor asks for between requests; may be 0 */
    unsigned eeprom_endurance; /* changes that one setting survives */
    struct vp_names setting_names, fault_names; /* with their indexes */
    struct vp_arena arena; /* holds all but those, and the spaces' rows, items and pages */
};

/* Compiles a path that starts at a device. Returns 0, or -ENOENT with the nearest spelling in err.
 */
int vp_term_compile(const struct vp_map *map, const char *text, struct vp_term *term,
                    struct vp_error *err);

/* Returns 0, or -ERANGE with a reason that reads well after the setting's name. */
int vp_domain_check(const struct vp_domain *domain, double value, struct vp_error *err);

/* Makes a number one that a master could have written, so that firmware meets no other: rounds it
 * to the register's counts. Returns 0, or -ERANGE with err set if it is no value of the setting. */
int vp_setting_fit(const struct vp_setting *setting, double *value, struct vp_error *err);

/* The space that serves a function, or NULL. */
static inline const struct vp_space *vp_map_space(const struct vp_map *map, uint8_t function)
{
    const unsigned number = function < sizeof map->space_of ? map->space_of[function] : 0;
    return number ? &map->spaces[number - 1] : NULL;
}

/* The first row that has this name, or a field of this name, and that can be written
 * or else read; space gets its space. Returns NULL with the nearest spelling in err. */
const struct vp_row *vp_map_find_row(const struct vp_map *map, const char *name, bool written,
                                     const struct vp_space **space, struct vp_error *err);

/* The choice that has this label, or NULL. */
const struct vp_choice *vp_domain_choice(const struct vp_domain *domain, const char *label);

/* The label of that value, or NULL. */
const char *vp_domain_label(const struct vp_domain *domain, double value);

/* Makes a space that has all its rows ready to be searched and read. */
void vp_space_finish(struct vp_space *space);

/* Whether a row, which may be the one past the last, is there and starts before end. */
static inline bool vp_space_has_row(const struct vp_space *space, const struct vp_row *row,
                                    unsigned end)
{
    return row < space->rows + space->row_count && row->address < end;
}

/* The first row that ends after address; one past the last row if none does. */
const struct vp_row *vp_space_seek(const struct vp_space *space, unsigned address);

/* Whether a field shows one term, as it is. */
bool vp_field_is_alone(const struct vp_field *field);

/* The setting that a field shows and nothing else, or NULL. */
const struct vp_setting *vp_field_setting(const struct vp_map *map, const struct vp_field *field);

/* Whether the field's bits, shifted down, hold the count that stands for no value. */
bool vp_field_is_missing(const struct vp_field *field, uint64_t raw);

void vp_map_free(struct vp_map *map);
#endif
