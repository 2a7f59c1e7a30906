/* text.h: a user's text file as UTF-8, however it was saved. */
#ifndef VP_SERIES_TEXT_H
#define VP_SERIES_TEXT_H
#include "sim/base/error.h"

#include <stdbool.h>
#include <stddef.h>

enum {
    VP_FILE_GIB_MAX = 16,
    VP_PIPE_MIB_MAX = 256,
    VP_LINE_BYTES_MAX = 1 << 20,
    VP_LINES_MAX = 200000000
};

/* Valid UTF-8 with no byte-order mark and no NUL, not even at its end. Line ends are the file's. */
struct vp_file_text {
    const char *bytes;
    size_t size;
    const char *encoding; /* that it was saved in */
    void *mapped, *allocated;
    size_t mapped_size;
};

/* encoding is a name that iconv knows, or NULL: then it is what a byte-order mark says, or UTF-16
 * by its zeros, or UTF-8 if that is valid, or else Windows-1252. The first borrows the bytes.
 * Each returns 0, or a negative errno with err set and nothing to free. err does not name the file.
 */
int vp_text_decode(struct vp_file_text *text, const char *bytes, size_t size, const char *encoding,
                   struct vp_error *err);
int vp_text_load(struct vp_file_text *text, const char *path, const char *encoding,
                 struct vp_error *err);

void vp_text_free(struct vp_file_text *text);

/* Where the line that starts at `at` ends, after its LF, CRLF or CR. */
size_t vp_text_line_end(const struct vp_file_text *text, size_t at);

bool vp_text_starts(const struct vp_file_text *text, const char *prefix);
#endif
