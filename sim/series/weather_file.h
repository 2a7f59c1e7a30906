/* weather_file.h: reads EPW, TMY3, PVGIS TMY and PVGIS hourly files. */
#ifndef VP_WEATHER_FILE_H
#define VP_WEATHER_FILE_H
#include "sim/series/series.h"

enum vp_channel { VP_GLOBAL, VP_DIRECT, VP_DIFFUSE, VP_AIR_TEMP, VP_WIND, VP_CHANNELS };

/* As the quantities of a site's weather are named. */
extern const char *const vp_channel_names[VP_CHANNELS];

/* Each sample stands at the instant that it describes, such as the middle of its hour. */
struct vp_weather_file {
    struct vp_series channels[VP_CHANNELS]; /* empty where the file has none */
    double latitude_deg, longitude_deg;
    bool in_plane; /* VP_GLOBAL is the irradiance on a tilted array */
};

bool vp_is_weather_file(const struct vp_file_text *text);

/* Of the reading, only gaps and encoding count. Each returns 0, or a negative errno with err set
 * and nothing to free. The first is the second without a file, and its errors name none. */
int vp_weather_file_parse(struct vp_weather_file *file, const struct vp_file_text *text,
                          const struct vp_reading *reading, struct vp_error *err);
int vp_weather_file_read(struct vp_weather_file *file, const char *path,
                         const struct vp_reading *reading, struct vp_error *err);

void vp_weather_file_free(struct vp_weather_file *file);
#endif
