/* json.h: the plant's values as JSON, and back. */
#ifndef VP_JSON_H
#define VP_JSON_H
#include "sim/engine/value.h"

#include <jansson.h>

/* JSON must be UTF-8, and a URL or a register's text need not be: in a text that is not, bytes
 * above 127 become '?'. */
json_t *vp_json_text(const char *text, size_t length);

/* A number that is not finite becomes null. */
json_t *vp_json_number(double number);
json_t *vp_json_of_datum(struct vp_datum datum);
json_t *vp_json_words(const uint16_t *words, size_t count);

/* A master's write and its outcome, as docs/data.md describes it. */
json_t *vp_write_json(const struct vp_device *device, const struct vp_write_report *report);

/* The datum borrows its text. Returns 0, or -EINVAL with err set. */
int vp_datum_of_json(const json_t *json, struct vp_datum *datum, struct vp_error *err);

/* Any bytes, without loss: a string if they are text, else {"[bytes]": "HEX"}. */
json_t *vp_json_of_bytes(const char *bytes, size_t length);

/* Returns bytes that the caller frees, or NULL if json is neither of those forms. */
char *vp_bytes_of_json(const json_t *json, size_t *length);
#endif
