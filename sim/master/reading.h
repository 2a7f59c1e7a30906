/* reading.h: what a point's registers mean. */
#ifndef VP_READING_H
#define VP_READING_H
#include "sim/master/image.h"
#include "sim/master/points.h"

#include <jansson.h>

/* Asks for the registers that the point needs, its scale factor included. */
void vp_point_want(const struct vp_point *point, struct vp_image *image);

/* An object with "value": a number, a text, a list of fault names, or null if there is none. It
 * may also have "unit", "label", and "error" if the unit refused the registers. */
json_t *vp_point_read(const struct vp_point *point, const struct vp_image *image);

/* The field's codec, scaled by what the image holds for its exponent. Returns false if that was
 * refused or is no power of ten from -10 to 10. */
bool vp_point_codec(const struct vp_point *point, const struct vp_image *image,
                    struct vp_codec *codec);

/* Its row as one number; 0 if that was not fetched. */
uint64_t vp_point_raw(const struct vp_point *point, const struct vp_image *image);

/* The row that publishes the point's exponent, or NULL. */
const struct vp_row *vp_point_exponent(const struct vp_point *point);
#endif
