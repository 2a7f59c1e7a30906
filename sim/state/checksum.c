#include "sim/state/checksum.h"

#include "sim/base/hash.h"

#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>

static const char *const TYPES[] = {
    [JSON_OBJECT] = ":object",  [JSON_ARRAY] = ":array", [JSON_STRING] = ":string",
    [JSON_INTEGER] = ":number", [JSON_REAL] = ":number", [JSON_TRUE] = ":boolean",
    [JSON_FALSE] = ":boolean",  [JSON_NULL] = ":null"};

static uint64_t hash_of_value(const json_t *json, uint64_t path_hash)
{
    char number[32];
    snprintf(number, sizeof number, "%.17g", json_number_value(json) + json_is_true(json));
    return vp_hash_more(vp_hash_more(path_hash, "="),
                        json_is_string(json) ? json_string_value(json) : number);
}

static uint64_t digest(json_t *json, uint64_t path_hash, bool with_types)
{
    uint64_t sum = with_types ? vp_hash_more(path_hash, TYPES[json_typeof(json)]) : 0;
    if (!json_is_array(json) && !json_is_object(json))
        return sum + hash_of_value(json, path_hash);
    const uint64_t stem = vp_hash_more(path_hash, "/");
    for (size_t i = 0; i < json_array_size(json); i++) {
        char index[32];
        snprintf(index, sizeof index, "%zu", i);
        sum += digest(json_array_get(json, i), vp_hash_more(stem, index), with_types);
    }
    for (void *it = json_object_iter(json); it; it = json_object_iter_next(json, it))
        sum += digest(json_object_iter_value(it), vp_hash_more(stem, json_object_iter_key(it)),
                      with_types);
    return sum;
}

static json_t *checksum(json_t *json, bool with_types)
{
    return json_sprintf("%016" PRIx64, digest(json, vp_hash_text(""), with_types));
}

json_t *vp_checksum_of_content(json_t *content)
{
    return checksum(content, false);
}

json_t *vp_checksum_of_flash(json_t *flash)
{
    return checksum(flash, true);
}
