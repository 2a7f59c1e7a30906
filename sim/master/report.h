/* report.h: readings on stdout. */
#ifndef VP_REPORT_H
#define VP_REPORT_H
#include "sim/master/reading.h"

enum vp_report_format { VP_REPORT_TEXT, VP_REPORT_CSV, VP_REPORT_JSON };

/* The readings of the points, by name. refused becomes the number of those with an error. */
json_t *vp_report_collect(const struct vp_points *points, const struct vp_image *image,
                          size_t *refused);

/* A line for each reading, or one JSON object. */
void vp_report_table(json_t *readings, enum vp_report_format format);

/* One line for all of them. In CSV the first is preceded by the header. */
void vp_report_line(json_t *readings, enum vp_report_format format, const char *time, bool first);

/* The value as a user would type it: its label if it has one. Free it. */
char *vp_report_value(const json_t *reading);
#endif
