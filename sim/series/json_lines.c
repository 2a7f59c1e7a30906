#include "sim/series/json_lines.h"

#include "sim/series/table.h"

#include <errno.h>
#include <jansson.h>
#include <stdlib.h>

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

static bool is_blank(const char *line, size_t length)
{
    while (length && (unsigned char)line[length - 1] <= ' ')
        length--;
    return length == 0;
}

/* Only the events of a recording name a device. Returns false if the entry is none of its kinds. */
static bool write_entry(FILE *out, const json_t *entry, json_t **paths)
{
    const json_t *values = json_object_get(entry, "values");
    if (!*paths) {
        *paths = json_incref(json_object_get(entry, "paths"));
        write_row(out, *paths, NULL, NULL);
        return *paths != NULL;
    }
    if (json_object_get(entry, "device"))
        return true;
    if (values)
        write_row(out, *paths, json_object_get(entry, "time"), values);
    return values != NULL;
}

static int convert(FILE *out, const struct vp_file_text *text, json_t **paths, struct vp_error *err)
{
    for (size_t at = 0, end, line = 1; at < text->size; at = end, line++) {
        end = vp_text_line_end(text, at);
        json_t *entry = json_loadb(text->bytes + at, end - at, JSON_DECODE_INT_AS_REAL, NULL);
        const bool known = is_blank(text->bytes + at, end - at) || write_entry(out, entry, paths);
        json_decref(entry);
        fputc('\n', out);
        if (!known)
            return vp_error_set(err, -EINVAL,
                                "line %zu is not from a recording; other JSON must be saved as CSV",
                                line);
    }
    return 0;
}

int vp_json_lines_to_csv(struct vp_file_text *csv, const struct vp_file_text *text,
                         struct vp_error *err)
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
        *csv = (struct vp_file_text){bytes, size, text->encoding, .allocated = bytes};
    return rc;
}
