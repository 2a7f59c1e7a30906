/* names.h: finds the number that goes with a name. It holds a number of names that is known at the
 * start, and does not copy them. */
#ifndef VP_NAMES_H
#define VP_NAMES_H
#include <stddef.h>

struct vp_names {
    struct vp_name {
        const char *text; /* NULL while the slot is free */
        unsigned number;
    } * slots;
    size_t slot_count;
};

void vp_names_init(struct vp_names *names, size_t most);
void vp_names_free(struct vp_names *names);

/* The slot that holds the text, or else the free one that the caller may fill with it. */
struct vp_name *vp_names_slot(const struct vp_names *names, const char *text);
#endif
