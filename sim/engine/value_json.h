/* value_json.h: values as JSON. Each function returns a new reference. */
#ifndef VP_VALUE_JSON_H
#define VP_VALUE_JSON_H
#include "sim/engine/value.h"

#include <jansson.h>

/* JSON must be UTF-8, and a URL or a register's text need not be. */
json_t *vp_text_json(const char *text, size_t length);

json_t *vp_datum_json(struct vp_datum datum);

/* A master's write and its outcome, as docs/data.md describes it. */
json_t *vp_write_json(const struct vp_device *device, const struct vp_write_report *report);
#endif
