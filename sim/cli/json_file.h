/* json_file.h: saves JSON so that the file appears whole or not at all. */
#ifndef VP_JSON_FILE_H
#define VP_JSON_FILE_H
#include <jansson.h>
#include <stdbool.h>

/* flags are jansson's. Returns 0 or a negative errno: without replace, -EEXIST if path exists. */
int vp_json_file_save(const char *path, const json_t *content, size_t flags, bool replace);
#endif
