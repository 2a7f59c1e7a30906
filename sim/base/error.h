/* error.h: a failure as one line of text for the user. */
#ifndef VP_ERROR_H
#define VP_ERROR_H

#define VP_PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

struct vp_error {
    char text[512];
};

/* Describes a failure in err and returns code, as a rule a negative errno. */
int vp_error_set(struct vp_error *err, int code, const char *format, ...) VP_PRINTF(3);

/* Puts "CONTEXT: " before the text in err and returns code. */
int vp_error_prefix(struct vp_error *err, int code, const char *format, ...) VP_PRINTF(3);
#endif
