#include "sim/series/number.h"

#include "sim/base/memory.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { DIGITS_MAX = 64 };

static bool take(const char **text, const char *prefix)
{
    const bool found = strncmp(*text, prefix, strlen(prefix)) == 0;
    *text += found ? strlen(prefix) : 0;
    return found;
}

static size_t copy_digits(const char **text, char **out)
{
    size_t count = 0;
    for (; isdigit((unsigned char)**text); count++)
        *(*out)++ = *(*text)++;
    return count;
}

static bool take_group_mark(const char **text, char decimal)
{
    return **text && **text != decimal &&
           (take(text, ".") || take(text, ",") || take(text, " ") || take(text, "'") ||
            take(text, "\u2019") || take(text, "\u2009"));
}

static bool copy_whole_part(const char **text, char **out, char decimal)
{
    const bool leading_zero = **text == '0';
    const size_t leading = copy_digits(text, out);
    while (take_group_mark(text, decimal))
        if (leading_zero || leading < 1 || leading > 3 || copy_digits(text, out) != 3)
            return false;
    return true;
}

static bool is_one_of(const char *text, const char *const *words)
{
    while (*words && strcasecmp(text, *words) != 0)
        words++;
    return *words != NULL;
}

static bool parse_switch(const char *text, double *value)
{
    *value = is_one_of(text, (const char *[]){"true", "on", NULL});
    return *value != 0 || is_one_of(text, (const char *[]){"false", "off", NULL});
}

bool vp_number_parse(const char *text, char decimal, double *value)
{
    if (isalpha((unsigned char)*text))
        return parse_switch(text, value);
    size_t length = strlen(text);
    if (length >= DIGITS_MAX)
        return false;
    char bare[DIGITS_MAX] = "", plain[DIGITS_MAX], *out = plain, *end;
    const struct vp_unit *unit = vp_unit_after(text);
    for (length -= unit ? strlen(unit->name) : 0; length && text[length - 1] == ' ';)
        length--;
    memcpy(bare, text, length);
    bare[length] = '\0';
    text = bare;
    /* A spreadsheet shows an apostrophe before a number that it holds as text. */
    text += *text == '\'';
    if (take(&text, "-") || take(&text, "\u2212"))
        *out++ = '-';
    else
        take(&text, "+");
    if (!copy_whole_part(&text, &out, decimal))
        return false;
    if (*text == decimal) {
        text++;
        *out++ = '.';
        copy_digits(&text, &out);
    }
    if (*text && *text != 'e' && *text != 'E')
        return false;
    memcpy(out, text, strlen(text) + 1);
    *value = strtod(plain, &end) + 0.0;
    return end > plain && !*end && fabs(*value) < 1e100;
}

bool vp_is_number(const char *text)
{
    double value;
    return vp_number_parse(text, '.', &value) || vp_number_parse(text, ',', &value);
}

bool vp_is_missing(const char *text)
{
    static const char *const words[] = {"",    "?",    "-",       "--",          "nan",
                                        "na",  "n/a",  "#n/a",    "null",        "none",
                                        "inf", "-inf", "unknown", "unavailable", NULL};
    return is_one_of(text, words) || (*text == '#' && strchr("!?", text[strlen(text) - 1]));
}

bool vp_is_damaged_number(const char *text)
{
    static const char FULL_WIDTH_DIGIT[] = "\xEF\xBC";
    const char *word = strrchr(text, ' ') ? strrchr(text, ' ') + 1 : text;
    if (strncmp(text, FULL_WIDTH_DIGIT, 2) == 0 && (unsigned char)text[2] >> 4 == 9)
        return true;
    return !vp_is_number(text) && strpbrk(word, ".,") &&
           (vp_is_number(word) || isdigit((unsigned char)*text));
}

const struct vp_unit *vp_unit_find(const char *name, size_t length)
{
    static const struct vp_unit units[] = {
        {"W", VP_POWER, 1},     {"kW", VP_POWER, 1e3},   {"MW", VP_POWER, 1e6},
        {"Wh", VP_ENERGY, 1},   {"kWh", VP_ENERGY, 1e3}, {"MWh", VP_ENERGY, 1e6},
        {"var", VP_POWER, 1},   {"kvar", VP_POWER, 1e3}, {"VA", VP_POWER, 1},
        {"kVA", VP_POWER, 1e3}, {"varh", VP_ENERGY, 1},  {"kvarh", VP_ENERGY, 1e3},
        {"Watt", VP_POWER, 1},  {"Watts", VP_POWER, 1},  {"V", VP_PLAIN, 1},
        {"A", VP_PLAIN, 1},     {"Hz", VP_PLAIN, 1},     {"C", VP_PLAIN, 1},
        {"%", VP_PLAIN, 1},     {"m/s", VP_PLAIN, 1},    {"W/m2", VP_PLAIN, 1},
    };
    for (size_t i = 0; i < VP_COUNT(units); i++)
        if (strlen(units[i].name) == length && strncasecmp(units[i].name, name, length) == 0)
            return units[i].factor == 1e6 && *name != 'M' ? NULL : &units[i];
    return NULL;
}

const struct vp_unit *vp_unit_after(const char *number)
{
    const size_t length = strlen(number);
    size_t start = length;
    while (start && (isalpha((unsigned char)number[start - 1]) || number[start - 1] == '%'))
        start--;
    return start && start < length ? vp_unit_find(number + start, length - start) : NULL;
}

/* A slash binds, so that W/m2 and EUR/kWh are words of their own. */
const struct vp_unit *vp_unit_in_name(const char *name)
{
    static const char BREAKS[] = " _-.,:()[]";
    const struct vp_unit *found = NULL;
    for (bool per = false; *(name += strspn(name, BREAKS));) {
        const size_t length = strcspn(name, BREAKS);
        const struct vp_unit *unit = vp_unit_find(name, length);
        if (unit && unit->measure != VP_PLAIN && !per)
            found = unit;
        if (length == 2 && strncasecmp(name, "m2", 2) == 0)
            found = NULL;
        per = length == 3 && strncasecmp(name, "per", 3) == 0;
        name += length;
    }
    return found;
}
