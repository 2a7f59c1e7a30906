#include "sim/base/names.h"

#include "sim/base/hash.h"
#include "sim/base/memory.h"

#include <stdlib.h>
#include <string.h>

void vp_names_init(struct vp_names *names, size_t most)
{
    names->slot_count = 2 * most + 1;
    names->slots = vp_alloc(names->slot_count, sizeof *names->slots);
}

void vp_names_free(struct vp_names *names)
{
    free(names->slots);
    *names = (struct vp_names){0};
}

struct vp_name *vp_names_slot(const struct vp_names *names, const char *text)
{
    size_t at = vp_hash_text(text) % names->slot_count;
    while (names->slots[at].text && strcmp(names->slots[at].text, text) != 0)
        at = at + 1 < names->slot_count ? at + 1 : 0;
    return &names->slots[at];
}
