#include "sim/master/report.h"

#include "sim/base/memory.h"
#include "sim/series/table.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum { DUMP = JSON_REAL_PRECISION(15) | JSON_ENCODE_ANY };

json_t *vp_report_collect(const struct vp_points *points, const struct vp_image *image,
                          size_t *refused)
{
    json_t *readings = json_object();
    *refused = 0;
    for (size_t i = 0; i < points->count; i++) {
        json_t *reading = vp_point_read(&points->items[i], image);
        *refused += json_object_get(reading, "error") != NULL;
        json_object_set_new(readings, points->items[i].name, reading);
    }
    return readings;
}

static const char *text_at(const json_t *reading, const char *key)
{
    const char *text = json_string_value(json_object_get(reading, key));
    return text ? text : "";
}

static char *joined(const json_t *names)
{
    size_t size = 1;
    for (size_t i = 0; i < json_array_size(names); i++)
        size += json_string_length(json_array_get(names, i)) + 1;
    char *text = vp_alloc(size, 1), *end = text;
    for (size_t i = 0; i < json_array_size(names); i++)
        end = stpcpy(stpcpy(end, i ? " " : ""), json_string_value(json_array_get(names, i)));
    return text;
}

/* Empty for no value. Free it. */
static char *plain_value(const json_t *reading)
{
    const json_t *value = json_object_get(reading, "value");
    if (json_is_number(value))
        return json_dumps(value, DUMP);
    return json_is_array(value) ? joined(value) : vp_strdup(text_at(reading, "value"));
}

char *vp_report_value(const json_t *reading)
{
    const char *label = text_at(reading, "label");
    return *label ? vp_strdup(label) : plain_value(reading);
}

static void print_for_people(const json_t *reading)
{
    const json_t *value = json_object_get(reading, "value");
    const char *label = text_at(reading, "label"), *unit = text_at(reading, "unit");
    char *text = plain_value(reading);
    if (json_object_get(reading, "error"))
        printf("refused: %s", text_at(reading, "error"));
    else if (json_is_null(value))
        fputs("n/a", stdout);
    else if (json_is_array(value))
        fputs(*text ? text : "none", stdout);
    else if (json_is_string(value))
        printf("\"%s\"", text);
    else if (*label)
        printf("%s (%s)", label, text);
    else
        printf("%s%s%s", text, *unit ? " " : "", unit);
    free(text);
}

static void print_cell(const char *text)
{
    putchar(',');
    vp_cell_write(stdout, text, strlen(text));
}

static void print_value_cell(const json_t *reading)
{
    char *text = plain_value(reading);
    if (json_is_number(json_object_get(reading, "value")))
        printf(",%s", text);
    else
        print_cell(text);
    free(text);
}

static void print_csv_table(json_t *readings)
{
    puts("name,value,unit,label,error");
    for (void *it = json_object_iter(readings); it; it = json_object_iter_next(readings, it)) {
        const json_t *reading = json_object_iter_value(it);
        fputs(json_object_iter_key(it), stdout);
        print_value_cell(reading);
        print_cell(text_at(reading, "unit"));
        print_cell(text_at(reading, "label"));
        print_cell(text_at(reading, "error"));
        putchar('\n');
    }
}

static void print_text_table(json_t *readings)
{
    size_t width = 0;
    for (void *it = json_object_iter(readings); it; it = json_object_iter_next(readings, it))
        width = MAX(width, strlen(json_object_iter_key(it)));
    for (void *it = json_object_iter(readings); it; it = json_object_iter_next(readings, it)) {
        printf("%-*s  ", (int)width, json_object_iter_key(it));
        print_for_people(json_object_iter_value(it));
        putchar('\n');
    }
}

void vp_report_table(json_t *readings, enum vp_report_format format)
{
    if (format == VP_REPORT_JSON) {
        json_dumpf(readings, stdout, DUMP | JSON_INDENT(1));
        putchar('\n');
    } else if (format == VP_REPORT_CSV) {
        print_csv_table(readings);
    } else {
        print_text_table(readings);
    }
}

static void print_header(json_t *readings)
{
    fputs("time", stdout);
    for (void *it = json_object_iter(readings); it; it = json_object_iter_next(readings, it))
        print_cell(json_object_iter_key(it));
    putchar('\n');
}

void vp_report_line(json_t *readings, enum vp_report_format format, const char *time, bool first)
{
    if (format == VP_REPORT_JSON) {
        json_t *line = json_pack("{sssO}", "time", time, "values", readings);
        json_dumpf(line, stdout, DUMP);
        json_decref(line);
        putchar('\n');
        return;
    }
    if (format == VP_REPORT_CSV && first)
        print_header(readings);
    fputs(time, stdout);
    for (void *it = json_object_iter(readings); it; it = json_object_iter_next(readings, it)) {
        const json_t *reading = json_object_iter_value(it);
        if (format == VP_REPORT_CSV) {
            print_value_cell(reading);
        } else {
            printf("  %s=", json_object_iter_key(it));
            print_for_people(reading);
        }
    }
    putchar('\n');
}
