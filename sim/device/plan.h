/* plan.h: how a space is read, decided once so that a request need not look into its rows.
 *
 * The plan is a list of items in the order of their rows, which readout.c puts into words that
 * start as 0. So what always reads 0 has no item, and a row of several fields may have many. */
#ifndef VP_PLAN_H
#define VP_PLAN_H
#include "sim/device/map.h"

enum vp_item_kind {
    /* A row that is one number of 16 or 32 bits, by where its value comes from. */
    VP_ITEM_STORED,
    VP_ITEM_DERIVED,
    VP_ITEM_SETTING,
    VP_ITEM_SUM,
    VP_ITEM_SERIES, /* rows of 16 bits that show one quantity of numbered parts, such as cells */

    /* Bits of one word, by what sets them. */
    VP_ITEM_CONSTANT,
    VP_ITEM_FAULT,
    VP_ITEM_CONDITION,

    VP_ITEM_FIELD, /* any other field */
    VP_ITEM_TEXT,
};

struct vp_plan_item {
    unsigned address; /* of its row; the item after the last has one that no request reaches */
    uint8_t kind;
    uint16_t low_at, high_at; /* the addresses of its words, which may be the same */
    uint16_t hop, offset;     /* of a quantity: as in a vp_path, but hop is 0 if there is none */
    uint16_t bits;
    unsigned index; /* of a setting, a fault or a numbered part; or a condition's mask */
    union {
        vp_getter *get;           /* DERIVED */
        const struct vp_row *row; /* FIELD and TEXT */
    };
    const struct vp_field *field;
    struct vp_rounding rounding;
};

/* Call it once the space has all its rows. */
void vp_space_plan(struct vp_space *space);
#endif
