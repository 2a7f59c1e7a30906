/* spelling.h: finds the valid name nearest to a misspelt one. */
#ifndef VP_SPELLING_H
#define VP_SPELLING_H
#include <stddef.h>

enum { VP_SPELLING_MAX = 80 };

/* Start with {.word = WORD}, offer every valid name, then read nearest: empty if none was offered.
 */
struct vp_spelling {
    const char *word;
    char nearest[VP_SPELLING_MAX];
    size_t distance;
};

void vp_spelling_offer(struct vp_spelling *spelling, const char *name);
#endif
