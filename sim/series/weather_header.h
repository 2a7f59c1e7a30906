/* weather_header.h: recognises a weather file by its header, and says how to read its rows. */
#ifndef VP_WEATHER_HEADER_H
#define VP_WEATHER_HEADER_H
#include "sim/series/table.h"
#include "sim/series/weather_file.h"

enum vp_weather_format { VP_NOT_WEATHER, VP_EPW, VP_TMY3, VP_PVGIS_TMY, VP_PVGIS_HOURLY };

enum { VP_CHANNEL_PARTS = 3 };

struct vp_weather_header {
    enum vp_weather_format format;
    double latitude_deg, longitude_deg, utc_offset_h; /* NaN where it does not say */
    double light_offset_h, slope_deg, rows_per_hour;
    size_t date_column, time_column;               /* from 0 */
    size_t columns[VP_CHANNELS][VP_CHANNEL_PARTS]; /* to add up, from 1; 0 for none */
};

/* Opens the table, which the caller closes, and leaves it at the first row of data. */
void vp_weather_header_read(struct vp_weather_header *header, struct vp_table *table,
                            const struct vp_file_text *text);

/* No number in these formats groups its thousands, so a lone comma is a decimal one. NaN if the
 * text is no number. */
double vp_weather_number(const char *text);
#endif
