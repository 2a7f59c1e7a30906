#include "sim/base/spelling.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum { OMITTED = 1, WRONG = 3 };

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Edit distance, ignoring case. Leaving a letter out is the cheapest slip, so that "soc" finds
 * "soc_pct" and not another three-letter name. */
static size_t distance(const char *word, const char *name)
{
    const size_t length = strnlen(name, VP_SPELLING_MAX - 1);
    size_t row[VP_SPELLING_MAX] = {0};
    for (size_t j = 0; j <= length; j++)
        row[j] = j * OMITTED;
    for (size_t i = 0; i < VP_SPELLING_MAX && word[i]; i++) {
        size_t diagonal = row[0];
        row[0] += WRONG;
        for (size_t j = 1; j <= length; j++) {
            const int same = tolower((unsigned char)word[i]) == tolower((unsigned char)name[j - 1]);
            const size_t replaced = diagonal + (same ? 0 : WRONG);
            diagonal = row[j];
            row[j] = least(replaced, least(row[j] + WRONG, row[j - 1] + OMITTED));
        }
    }
    return row[length];
}

/* A name whose first words were typed, as "soc" of "soc_bat1", comes before any with a wrong
 * letter. */
static size_t rank(const char *word, const char *name)
{
    const size_t away = distance(word, name), length = strlen(word);
    const bool begun =
        strncasecmp(word, name, length) == 0 && !isalnum((unsigned char)name[length]);
    return (begun ? least(away, WRONG - 1) : away) * VP_SPELLING_MAX + (begun ? away : 0);
}

void vp_spelling_offer(struct vp_spelling *spelling, const char *name)
{
    const size_t away = rank(spelling->word, name);
    if (spelling->nearest[0] && away >= spelling->distance)
        return;
    spelling->distance = away;
    snprintf(spelling->nearest, sizeof spelling->nearest, "%s", name);
}
