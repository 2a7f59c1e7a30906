/* data_file.h: reads one column of a CSV text that is no weather file. */
#ifndef VP_DATA_FILE_H
#define VP_DATA_FILE_H
#include "sim/series/series.h"

/* Fills a zeroed series, which is to be freed even if this fails. Returns 0, or -EINVAL with err
 * set. */
int vp_data_file_parse(struct vp_series *series, const struct vp_file_text *text,
                       const struct vp_reading *reading, struct vp_error *err);
#endif
