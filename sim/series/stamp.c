#include "sim/series/stamp.h"

#include "sim/base/memory.h"
#include "sim/base/times.h"

#include <ctype.h>
#include <string.h>

static const char DIGITS[] = "0123456789";

/* Each take_ function moves the text past what it finds. */
static bool take_any(const char **text, const char *characters)
{
    const size_t length = strspn(*text, characters);
    *text += length;
    return length > 0;
}

static bool take_word(const char **text, const char *word)
{
    const bool found = strncasecmp(*text, word, strlen(word)) == 0;
    *text += found ? strlen(word) : 0;
    return found;
}

/* Returns how many digits it took. */
static int take_digits(const char **text, int most, int *value)
{
    int count = 0;
    for (*value = 0; count < most && isdigit((unsigned char)**text); count++)
        *value = 10 * *value + *(*text)++ - '0';
    return count;
}

/* Returns the name's place in a list of three letters each, from 1; or 0. */
static int take_name(const char **text, const char *names)
{
    if (!isalpha((unsigned char)**text))
        return 0;
    for (size_t i = 0; names[3 * i]; i++) {
        if (strncasecmp(*text, names + 3 * i, 3) != 0)
            continue;
        while (isalpha((unsigned char)**text))
            ++*text;
        return (int)i + 1;
    }
    return 0;
}

static int take_month(const char **text)
{
    return take_name(text, "JanFebMarAprMayJunJulAugSepOctNovDec");
}

static int take_milliseconds(const char **text)
{
    if ((**text != '.' && **text != ',') || !isdigit((unsigned char)(*text)[1]))
        return 0;
    int value;
    ++*text;
    for (int digits = take_digits(text, 3, &value); digits < 3; digits++)
        value *= 10;
    take_any(text, DIGITS);
    return value;
}

static bool take_year(const char **text, struct vp_stamp *stamp)
{
    take_any(text, " ,./-");
    const int digits = take_digits(text, 4, &stamp->year);
    if (digits == 2)
        stamp->year += stamp->year < 70 ? 2000 : 1900;
    return digits == 2 || digits == 4;
}

static bool take_day(const char **text, struct vp_stamp *stamp)
{
    const bool found = take_digits(text, 2, &stamp->day);
    if (found && isalpha((unsigned char)**text))
        (void)(take_word(text, "st") || take_word(text, "nd") || take_word(text, "rd") ||
               take_word(text, "th"));
    return found;
}

static bool take_year_first(const char **text, struct vp_stamp *stamp, bool compact)
{
    take_digits(text, 4, &stamp->year);
    return (compact || take_any(text, "./-")) && take_digits(text, 2, &stamp->month) &&
           (compact || take_any(text, "./-")) && take_digits(text, 2, &stamp->day);
}

static bool take_day_first(const char **text, struct vp_stamp *stamp)
{
    if (!take_day(text, stamp))
        return false;
    const char mark = **text;
    if (!take_any(text, " ./-"))
        return false;
    if ((stamp->month = take_month(text)))
        return take_year(text, stamp);
    stamp->order_open = true;
    stamp->dotted = mark == '.';
    return mark != ' ' && take_digits(text, 2, &stamp->month) && **text == mark &&
           take_year(text, stamp);
}

static bool take_date(const char **text, struct vp_stamp *stamp)
{
    if (take_name(text, "MonTueWedThuFriSatSun"))
        take_any(text, " ,.");
    if ((stamp->month = take_month(text)))
        return take_any(text, " .-") && take_day(text, stamp) && take_year(text, stamp);
    const size_t digits = strspn(*text, DIGITS);
    if (digits == 4 || digits == 8 || digits == 12 || digits == 14)
        return take_year_first(text, stamp, digits > 4);
    return take_day_first(text, stamp);
}

/* Returns false if the hour does not suit its AM or PM. */
static bool take_half_day(const char **text, int *hour)
{
    const char *rest = *text + strspn(*text, " ");
    const bool morning = take_word(&rest, "am") || take_word(&rest, "a.m.");
    if (!morning && !take_word(&rest, "pm") && !take_word(&rest, "p.m."))
        return true;
    *text = rest;
    const bool valid = *hour >= 1 && *hour <= 12;
    *hour = *hour % 12 + (morning ? 0 : 12);
    return valid;
}

static bool take_time(const char **text, struct vp_stamp *stamp)
{
    int hour, minute, second = 0;
    if (!take_digits(text, 2, &hour))
        return false;
    const char *marks = **text == '.' ? "." : ":";
    take_any(text, marks);
    if (take_digits(text, 2, &minute) != 2)
        return false;
    if ((take_any(text, marks) || isdigit((unsigned char)**text)) && !take_digits(text, 2, &second))
        return false;
    const int milliseconds = take_milliseconds(text);
    if (!take_half_day(text, &hour))
        return false;
    stamp->time_ms = ((hour * 60 + minute) * 60 + second) * 1000 + milliseconds;
    return minute < 60 && second <= 60 && stamp->time_ms <= VP_DAY_MS;
}

static bool take_offset(const char **text, struct vp_stamp *stamp)
{
    static const struct {
        const char *name;
        int hours;
    } names[] = {{"Z", 0},    {"UTC", 0}, {"GMT", 0}, {"CET", 1},
                 {"CEST", 2}, {"MEZ", 1}, {"MESZ", 2}};
    take_any(text, " ");
    for (size_t i = 0; **text && i < VP_COUNT(names) && !stamp->has_offset; i++) {
        stamp->has_offset = take_word(text, names[i].name);
        stamp->offset_s = stamp->has_offset ? 3600 * names[i].hours : 0;
    }
    if ((**text != '+' && **text != '-') || !isdigit((unsigned char)(*text)[1]))
        return true;
    const int sign = *(*text)++ == '-' ? -1 : 1;
    int hours, minutes;
    take_digits(text, 2, &hours);
    take_any(text, ":");
    take_digits(text, 2, &minutes);
    stamp->has_offset = true;
    stamp->offset_s = sign * (3600 * hours + 60 * minutes);
    return hours <= 14 && minutes < 60;
}

/* Seconds, or thousandths, millionths or billionths of one, by the number of digits. */
static bool parse_unix(const char *text, size_t digits, struct vp_stamp *stamp)
{
    const char *end = text + digits;
    int64_t ms = 0;
    for (size_t i = 0; i < digits && i < 13; i++)
        ms = 10 * ms + text[i] - '0';
    const int fraction_ms = take_milliseconds(&end);
    if (digits <= 10)
        ms = 1000 * ms + fraction_ms;
    const struct vp_date date = vp_date_of(ms / VP_DAY_MS);
    *stamp = (struct vp_stamp){true,
                               true,
                               true,
                               .bare = true,
                               .year = date.year,
                               .month = date.month,
                               .day = date.day,
                               .time_ms = ms % VP_DAY_MS};
    return !*end;
}

static bool is_over(const char *text)
{
    text += strspn(text, " ");
    return !*text || strncmp(text, "- ", 2) == 0 || strcasecmp(text, "Uhr") == 0;
}

bool vp_stamp_parse(const char *text, struct vp_stamp *stamp)
{
    text += *text == '\'';
    const size_t digits = strspn(text, DIGITS);
    if (digits == 9 || digits == 10 || digits == 13 || digits == 16 || digits == 19)
        return parse_unix(text, digits, stamp);
    *stamp = (struct vp_stamp){.bare = !text[digits]};
    if (digits > 2 || text[digits] != ':') {
        stamp->has_date = take_date(&text, stamp);
        if (!stamp->has_date || is_over(text))
            return stamp->has_date;
        take_any(&text, " ,T:_");
    }
    stamp->has_time = take_time(&text, stamp);
    return stamp->has_time && take_offset(&text, stamp) && is_over(text);
}

bool vp_stamp_day(const struct vp_stamp *stamp, bool month_first, int64_t *day)
{
    const bool swap = stamp->order_open && month_first;
    const struct vp_date date = {stamp->year, swap ? stamp->day : stamp->month,
                                 swap ? stamp->month : stamp->day};
    if (date.year < 1900 || date.year > 2299 || date.month < 1 || date.month > 12 || date.day < 1)
        return false;
    *day = vp_day_of(date);
    return *day < vp_day_of((struct vp_date){date.year, date.month + 1, 1});
}
