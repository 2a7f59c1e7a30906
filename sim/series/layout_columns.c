/* Finds which columns hold the time and the value; declared in layout.h. */
#include "sim/base/memory.h"
#include "sim/base/spelling.h"
#include "sim/series/layout.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool is_exactly(const char *name, const char *wanted)
{
    return strcmp(name, wanted) == 0;
}

static bool matches_without_unit(const char *name, const char *wanted)
{
    char bare[256];
    snprintf(bare, sizeof bare, "%.*s", (int)strcspn(name, "(["), name);
    return *bare && vp_names_match(bare, wanted);
}

/* Returns how many columns match best, and the first two of them. */
static size_t match_name(const struct vp_cells *names, const char *wanted, size_t found[static 2])
{
    static bool (*const tests[])(const char *, const char *) = {is_exactly, vp_names_match,
                                                                matches_without_unit};
    size_t count = 0;
    found[0] = VP_NO_COLUMN;
    for (size_t test = 0; test < VP_COUNT(tests) && !count; test++)
        for (size_t i = 0; i < names->count && count < 2; i++)
            if (tests[test](names->cells[i], wanted))
                found[count++] = i;
    return count;
}

static size_t column_named(const struct vp_layout *layout, const char *name)
{
    size_t found[2];
    match_name(&layout->names, name, found);
    return found[0];
}

/* wanted is a name, or a number from 1. */
static int choose(const struct vp_cells *names, const char *wanted, size_t *column,
                  struct vp_error *err)
{
    size_t found[2];
    const size_t count = match_name(names, wanted, found);
    if (count == 2)
        return vp_error_set(err, -EINVAL,
                            "line %zu: columns %zu and %zu are both named '%s'; give its number",
                            names->line, found[0] + 1, found[1] + 1, wanted);
    char *end;
    const long number = strtol(wanted, &end, 10);
    *column = count ? found[0] : (size_t)number - 1;
    if (count ||
        (!*end && number >= 1 && number <= (names->count ? (long)names->count : VP_COLUMNS_MAX)))
        return 0;
    if (!names->count)
        return vp_error_set(err, -EINVAL, "there is no header to find '%s' in; give its number",
                            wanted);
    struct vp_spelling spelling = {.word = wanted};
    for (size_t i = 0; i < names->count; i++)
        vp_spelling_offer(&spelling, names->cells[i]);
    return vp_error_set(err, -EINVAL, "line %zu: unknown column '%s'; did you mean '%s'?",
                        names->line, wanted, spelling.nearest);
}

static const struct vp_cells *first_row(struct vp_layout *layout)
{
    struct vp_error ignored;
    vp_layout_rewind(layout);
    vp_table_next(&layout->table, &ignored);
    return &layout->table.row;
}

static size_t first_named(const struct vp_layout *layout, const char *const *names)
{
    size_t column = VP_NO_COLUMN;
    while (*names && column == VP_NO_COLUMN)
        column = column_named(layout, *names++);
    return column;
}

/* A column named for a date or a time must hold them, even if they cannot be read. */
static void heed_time_names(struct vp_layout *layout)
{
    static const char *const dates[] = {"date",        "datum",    "timestamp",
                                        "zeitstempel", "datetime", NULL};
    static const char *const times[] = {"time", "zeit", "ts", "epoch", "unix time", "unix", NULL};
    struct vp_stamp stamp;
    if (vp_stamp_parse(vp_cell(first_row(layout), layout->stamp), &stamp) && stamp.has_date)
        return;
    if (first_named(layout, dates) != VP_NO_COLUMN)
        layout->stamp = first_named(layout, dates);
    else if (layout->stamp == VP_NO_COLUMN)
        layout->stamp = first_named(layout, times);
}

static size_t find_clock(struct vp_layout *layout)
{
    const struct vp_cells *row = first_row(layout);
    struct vp_stamp stamp;
    if (!vp_stamp_parse(vp_cell(row, layout->stamp), &stamp) || !stamp.has_date || stamp.time_ms)
        return VP_NO_COLUMN;
    const size_t named = column_named(layout, "time");
    if (stamp.has_time && named == layout->stamp)
        return VP_NO_COLUMN;
    /* A date may come with a midnight that means nothing, but so may the start of a range. */
    const bool with_midnight = stamp.has_time;
    for (size_t i = 0; i < row->count; i++)
        if (vp_stamp_parse(row->cells[i], &stamp) && !stamp.has_date &&
            (!with_midnight || i == named))
            return i;
    return VP_NO_COLUMN;
}

static int find_times(struct vp_layout *layout, const struct vp_reading *reading,
                      struct vp_error *err)
{
    if (reading->time_column &&
        choose(&layout->names, reading->time_column, &layout->stamp, err) < 0)
        return -EINVAL;
    if (!reading->time_column)
        heed_time_names(layout);
    layout->clock = find_clock(layout);
    layout->season = column_named(layout, "period");
    layout->weekday = column_named(layout, "weekday");
    const char *season = vp_cell(first_row(layout), layout->season);
    bool seasonal = false;
    for (int i = 0; i < VP_SEASONS; i++)
        seasonal |= strcasecmp(season, vp_season_names[i]) == 0;
    if (!seasonal || layout->weekday == VP_NO_COLUMN || layout->stamp == VP_NO_COLUMN)
        layout->season = layout->weekday = VP_NO_COLUMN;
    return 0;
}

static void list_name(char list[static 200], const char *name)
{
    const size_t used = strlen(list);
    if (used + strlen(name) < 180)
        snprintf(list + used, 200 - used, "%s'%s'", used ? ", " : "", name);
    else if (!strstr(list, ", ..."))
        snprintf(list + used, 200 - used, ", ...");
}

static int find_only_value(struct vp_layout *layout, struct vp_error *err)
{
    bool numeric[VP_COLUMNS_MAX] = {0};
    const struct vp_cells *row = &layout->table.row;
    vp_layout_rewind(layout);
    for (int i = 0; i < VP_LAYOUT_ROWS && vp_table_next(&layout->table, err) > 0; i++)
        for (size_t j = 0; j < row->count; j++)
            numeric[j] |=
                vp_is_number(row->cells[j]) && (j < layout->names.count || !layout->names.count);

    char list[200] = "", number[24];
    size_t count = 0;
    layout->value = layout->clock != VP_NO_COLUMN ? layout->clock + 1 : layout->stamp + 1;
    for (size_t i = 0; i < VP_COLUMNS_MAX; i++) {
        if (!numeric[i] || i == layout->stamp || i == layout->clock || i == layout->weekday)
            continue;
        snprintf(number, sizeof number, "%zu", i + 1);
        list_name(list, *vp_cell(&layout->names, i) ? layout->names.cells[i] : number);
        layout->value = i;
        count++;
    }
    if (count <= 1)
        return 0;
    return vp_error_set(err, -EINVAL, "line %zu: %zu columns hold numbers; set column to one of %s",
                        layout->names.count ? layout->names.line : layout->data_line + 1, count,
                        list);
}

/* A history holds the rows of several entities, of which the option column names one. */
static int find_entity(struct vp_layout *layout, const char *wanted, struct vp_error *err)
{
    struct vp_spelling spelling = {.word = wanted};
    char list[200] = "", last[VP_SPELLING_MAX] = "";
    size_t count = 0;
    int rc;
    for (vp_layout_rewind(layout); (rc = vp_table_next(&layout->table, err)) > 0;) {
        const char *id = vp_cell(&layout->table.row, layout->entity);
        if (!strchr(id, '.') || strncasecmp(id, last, sizeof last - 1) == 0)
            continue;
        snprintf(last, sizeof last, "%s", id);
        if (wanted ? strcasecmp(id, wanted) == 0 : count == 0)
            layout->entity_id = vp_strdup(id);
        if (wanted && layout->entity_id)
            return 0;
        if (wanted)
            vp_spelling_offer(&spelling, id);
        if (!count++ || !strstr(list, id))
            list_name(list, id);
    }
    if (rc == 0 && wanted)
        return vp_error_set(err, -EINVAL, "unknown entity '%s'; did you mean '%s'?", wanted,
                            spelling.nearest);
    if (rc == 0 && count > 1)
        return vp_error_set(err, -EINVAL, "there are several entities; set column to one of %s",
                            list);
    return rc;
}

int vp_layout_find_columns(struct vp_layout *layout, const struct vp_reading *reading,
                           struct vp_error *err)
{
    if (find_times(layout, reading, err) < 0)
        return -EINVAL;
    const char *wanted = reading->column;
    layout->entity = column_named(layout, "entity_id");
    layout->value = column_named(layout, "state");
    if (layout->entity != VP_NO_COLUMN && layout->value != VP_NO_COLUMN) {
        const size_t named = wanted ? column_named(layout, wanted) : VP_NO_COLUMN;
        layout->value = named != VP_NO_COLUMN ? named : layout->value;
        return find_entity(layout, named == VP_NO_COLUMN ? wanted : NULL, err);
    }
    return wanted ? choose(&layout->names, wanted, &layout->value, err)
                  : find_only_value(layout, err);
}
