/* json_lines.h: lets a recording in JSON Lines be read as the CSV that it could have been. */
#ifndef VP_JSON_LINES_H
#define VP_JSON_LINES_H
#include "sim/series/text.h"

/* Each sample keeps its line number; the header takes the place of the first line. Returns 0 with
 * a text to free, or -EINVAL with err set. */
int vp_json_lines_to_csv(struct vp_file_text *csv, const struct vp_file_text *text,
                         struct vp_error *err);
#endif
