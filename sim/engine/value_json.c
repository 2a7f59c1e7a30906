#include "sim/engine/value_json.h"

#include <math.h>
#include <string.h>

json_t *vp_text_json(const char *text, size_t length)
{
    json_t *string = json_stringn(text, length);
    if (string)
        return string;
    char ascii[sizeof(struct vp_error)];
    length = length < sizeof ascii ? length : sizeof ascii;
    for (size_t i = 0; i < length; i++)
        ascii[i] = text[i] & 0x80 ? '?' : text[i];
    return json_stringn(ascii, length);
}

json_t *vp_datum_json(struct vp_datum datum)
{
    switch (datum.type) {
    case VP_DATUM_TEXT:
        return vp_text_json(datum.text, datum.length);
    case VP_DATUM_BOOLEAN:
        return json_boolean(datum.number);
    case VP_DATUM_INTEGER:
        return json_integer((json_int_t)datum.number);
    default:
        return isfinite(datum.number) ? json_real(datum.number) : json_null();
    }
}

static json_t *changes_json(const struct vp_device *device, const struct vp_write *write)
{
    json_t *values = json_object();
    for (size_t i = 0; i < write->change_count; i++) {
        const char *name;
        const struct vp_datum datum = vp_change_datum(device, &write->changes[i], &name);
        json_object_set_new(values, name, vp_datum_json(datum));
    }
    return values;
}

json_t *vp_write_json(const struct vp_device *device, const struct vp_write_report *report)
{
    static const char *const outcomes[] = {"applied", "ignored", "refused", "unanswered"};
    const struct vp_request *request = report->write.request;
    json_t *words = json_array();
    for (size_t i = 0; report->write.words && i < request->write.count; i++)
        json_array_append_new(words, json_integer(report->write.words[i]));
    return json_pack("{ss si si so so ss so* so*}", "device", device->path, "function",
                     request->function, "address", request->write.first, "words", words, "values",
                     changes_json(device, &report->write), "outcome", outcomes[report->outcome],
                     "exception", report->exception ? json_integer(report->exception) : NULL,
                     "reason",
                     *report->reason ? vp_text_json(report->reason, strlen(report->reason)) : NULL);
}
