/* libc knows one zone at a time, so each is asked for its changes once and keeps them in a table.
 */
#include "sim/base/zone.h"

#include "sim/base/memory.h"
#include "sim/base/spelling.h"
#include "sim/base/times.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* No offset in the database lasts for less than a week. The table ends with the year 2300. */
static const time_t PROBE_S = 6 * VP_DAY_S, LAST_S = 10445328000;

/* From 2038 on libc works from rules, a hundred times more slowly. So the table ends with 2036,
 * until a time within two years of that is looked up. */
static const time_t FIRST_PART_S = 2114380800, LOOK_AHEAD_S = 2L * 365 * VP_DAY_S;

struct era {
    int64_t from_ms;
    int offset_s;
};

struct vp_zone {
    char *name;
    struct era *eras; /* the first reaches back for ever */
    size_t count;
    time_t listed_s; /* how far they reach */
};

static const char *database(void)
{
    const char *folder = getenv("TZDIR");
    return folder && *folder ? folder : "/usr/share/zoneinfo";
}

static void locate(const char *name, char path[static PATH_MAX])
{
    snprintf(path, PATH_MAX, "%s/%s", database(), name);
}

static FILE *open_in_database(const char *name)
{
    char path[PATH_MAX];
    locate(name, path);
    return strstr(name, "..") ? NULL : fopen(path, "re");
}

static bool is_zone_file(const char *name)
{
    FILE *file = open_in_database(name);
    char magic[4];
    const bool is_zone = file && fread(magic, 4, 1, file) == 1 && memcmp(magic, "TZif", 4) == 0;
    if (file)
        fclose(file);
    return is_zone;
}

static void explain_unknown(const char *name, struct vp_error *err)
{
    char line[512], known[VP_SPELLING_MAX];
    struct vp_spelling spelling = {.word = name};
    FILE *list = open_in_database("zone.tab");
    if (!list) {
        vp_error_set(err, -ENOENT, "unknown time zone '%s'; is the package tzdata installed?",
                     name);
        return;
    }
    vp_spelling_offer(&spelling, "UTC");
    while (fgets(line, sizeof line, list)) {
        if (line[0] == '#' || sscanf(line, "%*s %*s %79s", known) != 1)
            continue;
        const char *city = strrchr(known, '/');
        if (city && strcasecmp(city + 1, name) == 0)
            spelling = (struct vp_spelling){.word = known};
        vp_spelling_offer(&spelling, known);
        if (spelling.word == known)
            break;
    }
    fclose(list);
    vp_error_set(err, -ENOENT, "unknown time zone '%s'; did you mean '%s'?", name,
                 spelling.nearest);
}

static int libc_offset_s(time_t at_s)
{
    struct tm fields;
    return localtime_r(&at_s, &fields) ? (int)fields.tm_gmtoff : 0;
}

static void list_eras(struct vp_zone *zone, time_t until_s)
{
    int offset_s = zone->eras[zone->count - 1].offset_s = libc_offset_s(zone->listed_s);
    while (zone->listed_s < until_s) {
        time_t before_s = zone->listed_s, after_s = before_s + PROBE_S;
        if (libc_offset_s(after_s) != offset_s) {
            while (after_s - before_s > 1) {
                const time_t middle_s = (before_s + after_s) / 2;
                *(libc_offset_s(middle_s) == offset_s ? &before_s : &after_s) = middle_s;
            }
            offset_s = libc_offset_s(after_s);
            *VP_APPEND(zone->eras, zone->count) = (struct era){after_s * 1000, offset_s};
        }
        zone->listed_s = after_s;
    }
}

static void ask_libc(struct vp_zone *zone, time_t until_s)
{
    char path[PATH_MAX];
    locate(zone->name, path);
    const char *own = getenv("TZ");
    char *saved = own ? vp_strdup(own) : NULL;
    setenv("TZ", path, true);
    tzset();
    list_eras(zone, until_s);
    if (saved)
        setenv("TZ", saved, true);
    else
        unsetenv("TZ");
    tzset();
    free(saved);
}

static bool parse_offset(const char *name, int *offset_s)
{
    struct tm fields = {0};
    const char *rest = strcmp(name, "UTC") == 0 ? "" : strptime(name, "%z", &fields);
    *offset_s = (int)fields.tm_gmtoff;
    return rest && !*rest && abs(*offset_s) <= 14 * 3600;
}

struct vp_zone *vp_zone_new(const char *name, struct vp_error *err)
{
    int offset_s;
    const bool fixed = parse_offset(name, &offset_s);
    if (!fixed && !is_zone_file(name)) {
        explain_unknown(name, err);
        return NULL;
    }
    struct vp_zone *zone = vp_alloc(1, sizeof *zone);
    zone->name = vp_strdup(name);
    *VP_APPEND(zone->eras, zone->count) = (struct era){INT64_MIN, offset_s};
    if (fixed)
        zone->listed_s = LAST_S;
    else
        ask_libc(zone, FIRST_PART_S);
    return zone;
}

void vp_zone_free(struct vp_zone *zone)
{
    free(zone->name);
    free(zone->eras);
    free(zone);
}

const char *vp_zone_name(const struct vp_zone *zone)
{
    return zone ? zone->name : "UTC";
}

/* It may move the eras. */
static size_t era_at(const struct vp_zone *zone, int64_t at_ms)
{
    if (zone->listed_s < LAST_S && at_ms / 1000 > zone->listed_s - LOOK_AHEAD_S)
        ask_libc((struct vp_zone *)zone, LAST_S);
    size_t low = 0;
    for (size_t end = zone->count; end - low > 1;) {
        const size_t middle = (low + end) / 2;
        *(zone->eras[middle].from_ms <= at_ms ? &low : &end) = middle;
    }
    return low;
}

int vp_zone_offset_s(const struct vp_zone *zone, int64_t at_ms)
{
    const size_t index = zone ? era_at(zone, at_ms) : 0;
    return zone ? zone->eras[index].offset_s : 0;
}

/* Daylight saving is an era of less than a year, with a smaller offset on both sides. */
int vp_zone_standard_offset_s(const struct vp_zone *zone, int64_t at_ms)
{
    if (!zone)
        return 0;
    const size_t index = era_at(zone, at_ms);
    const struct era *era = &zone->eras[index];
    const bool saves = index > 0 && index + 1 < zone->count &&
                       era[1].from_ms - era->from_ms < 365 * VP_DAY_MS &&
                       era[-1].offset_s < era->offset_s && era[1].offset_s < era->offset_s;
    return saves ? era[-1].offset_s : era->offset_s;
}

int64_t vp_zone_next_change_ms(const struct vp_zone *zone, int64_t after_ms)
{
    const size_t next = zone ? era_at(zone, after_ms) + 1 : 0;
    return zone && next < zone->count ? zone->eras[next].from_ms : INT64_MAX;
}

int vp_zone_instants(const struct vp_zone *zone, int64_t local_ms, int64_t instants[static 2])
{
    const int64_t change_ms = vp_zone_next_change_ms(zone, local_ms - VP_DAY_MS);
    const int64_t before_ms = local_ms - 1000L * vp_zone_offset_s(zone, local_ms - VP_DAY_MS);
    int count = 0;
    instants[0] = change_ms;
    if (before_ms < change_ms)
        instants[count++] = before_ms;
    if (change_ms <= local_ms + VP_DAY_MS) {
        const int64_t after_ms = local_ms - 1000L * vp_zone_offset_s(zone, change_ms);
        if (after_ms >= change_ms)
            instants[count++] = after_ms;
    }
    return count;
}
