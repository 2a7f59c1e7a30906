#include "sim/engine/json.h"

#include "sim/base/memory.h"
#include "sim/engine/write_log.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char BYTES[] = "[bytes]";

json_t *vp_json_text(const char *text, size_t length)
{
    json_t *string = json_stringn(text, length);
    if (string)
        return string;
    char *ascii = vp_alloc(length, 1);
    for (size_t i = 0; i < length; i++)
        ascii[i] = text[i] & 0x80 ? '?' : text[i];
    string = json_stringn(ascii, length);
    free(ascii);
    return string;
}

json_t *vp_json_number(double number)
{
    return isfinite(number) ? json_real(number) : json_null();
}

json_t *vp_json_of_datum(struct vp_datum datum)
{
    switch (datum.type) {
    case VP_DATUM_TEXT:
        return vp_json_text(datum.text, datum.length);
    case VP_DATUM_BOOLEAN:
        return json_boolean(datum.number);
    case VP_DATUM_INTEGER:
        return json_integer((json_int_t)datum.number);
    default:
        return vp_json_number(datum.number);
    }
}

int vp_datum_of_json(const json_t *json, struct vp_datum *datum, struct vp_error *err)
{
    *datum = (struct vp_datum){VP_DATUM_NUMBER, .number = json_number_value(json)};
    if (json_is_boolean(json))
        *datum = (struct vp_datum){VP_DATUM_BOOLEAN, .number = json_is_true(json)};
    else if (json_is_string(json))
        *datum =
            (struct vp_datum){VP_DATUM_TEXT, 0, json_string_value(json), json_string_length(json)};
    else if (!json_is_number(json))
        return vp_error_set(err, -EINVAL, "must be a number, a boolean or a text");
    return 0;
}

json_t *vp_json_of_bytes(const char *bytes, size_t length)
{
    json_t *json = memchr(bytes, '\0', length) ? NULL : json_stringn(bytes, length);
    if (json)
        return json;
    char *hex = vp_alloc(2 * length + 1, 1);
    for (size_t i = 0; i < length; i++)
        snprintf(hex + 2 * i, 3, "%02x", (unsigned char)bytes[i]);
    json = json_pack("{ss}", BYTES, hex);
    free(hex);
    return json;
}

char *vp_bytes_of_json(const json_t *json, size_t *length)
{
    if (json_is_string(json)) {
        *length = json_string_length(json);
        return memcpy(vp_alloc(*length + 1, 1), json_string_value(json), *length);
    }
    const char *hex = json_string_value(json_object_get(json, BYTES));
    if (!hex || strlen(hex) % 2 || hex[strspn(hex, "0123456789abcdefABCDEF")])
        return NULL;
    *length = strlen(hex) / 2;
    char *bytes = vp_alloc(*length + 1, 1);
    for (size_t i = 0; i < *length; i++)
        bytes[i] = (char)strtol((char[]){hex[2 * i], hex[2 * i + 1], '\0'}, NULL, 16);
    return bytes;
}

json_t *vp_json_words(const uint16_t *words, size_t count)
{
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(list, json_integer(words[i]));
    return list;
}

static json_t *changes_json(const struct vp_device *device, const struct vp_write *write)
{
    json_t *values = json_object();
    for (size_t i = 0; i < write->change_count; i++) {
        const char *name;
        const struct vp_datum datum = vp_change_datum(device, &write->changes[i], &name);
        json_object_set_new(values, name, vp_json_of_datum(datum));
    }
    return values;
}

json_t *vp_write_json(const struct vp_device *device, const struct vp_write_report *report)
{
    const struct vp_request *request = report->write.request;
    json_t *words =
        vp_json_words(report->write.words, report->write.words ? request->write.count : 0);
    return json_pack("{ss si si so so ss so* so*}", "device", device->path, "function",
                     request->function, "address", request->write.first, "words", words, "values",
                     changes_json(device, &report->write), "outcome",
                     vp_write_outcome_name(report->outcome), "exception",
                     report->exception ? json_integer(report->exception) : NULL, "reason",
                     *report->reason ? vp_json_text(report->reason, strlen(report->reason)) : NULL);
}
