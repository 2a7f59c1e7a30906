#include "sim/series/json_lines.h"

#include "sim/series/table.h"

#include <errno.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>

static void write_value(FILE *out, const json_t *value)
{
    if (json_is_string(value))
        vp_cell_write(out, json_string_value(value), json_string_length(value));
    else if (json_is_number(value) || json_is_boolean(value))
        json_dumpf(value, out, JSON_ENCODE_ANY);
}

/* Writes the header if values is NULL. */
static void write_row(FILE *out, const json_t *paths, const json_t *time, const json_t *values)
{
    if (values)
        write_value(out, time);
    else
        fputs("time", out);
    for (size_t i = 0; i < json_array_size(paths); i++) {
        const json_t *path = json_array_get(paths, i);
        const char *key = json_string_value(path);
        fputc(',', out);
        write_value(out, values && key ? json_object_get(values, key) : path);
    }
}

static int convert(FILE *out, const struct vp_text *text, json_t **paths, struct vp_error *err)
{
    for (size_t at = 0, end, line = 1; at < text->size; at = end, line++) {
        end = vp_text_line_end(text, at);
        json_error_t problem;
        json_t *entry = json_loadb(text->bytes + at, end - at, JSON_DECODE_INT_AS_REAL, &problem);
        const json_t *values = json_object_get(entry, "values");
        const char *type = json_string_value(json_object_get(entry, "type"));
        if (line == 1 && (*paths = json_incref(json_object_get(entry, "paths"))))
            write_row(out, *paths, NULL, NULL);
        else if (values && type && strcmp(type, "sample") == 0)
            write_row(out, *paths, json_object_get(entry, "time"), values);
        fputc('\n', out);
        const bool blank = text->bytes[at] == '\n' || text->bytes[at] == '\r', parsed = entry;
        json_decref(entry);
        if (!*paths)
            return vp_error_set(err, -EINVAL, "this is JSON, but no recording; save it as CSV");
        if (!parsed && !blank)
            return vp_error_set(err, -EINVAL, "line %zu: this is not JSON: %s", line, problem.text);
    }
    return 0;
}

int vp_json_lines_to_csv(struct vp_text *csv, const struct vp_text *text, struct vp_error *err)
{
    char *bytes = NULL;
    size_t size = 0;
    json_t *paths = NULL;
    FILE *out = open_memstream(&bytes, &size);
    int rc = out ? convert(out, text, &paths, err) : 0;
    json_decref(paths);
    if (!out || fclose(out) != 0)
        rc = vp_error_set(err, -EINVAL, "out of memory");
    if (rc < 0)
        free(bytes);
    else
        *csv = (struct vp_text){bytes, size, text->encoding, .allocated = bytes};
    return rc;
}
