/* account.h: keeps the last frames and lines of a test, and tells its story at the end. */
#ifndef VP_ACCOUNT_H
#define VP_ACCOUNT_H
#include "sim/cli/cli.h"
#include "sim/cli/ems.h"
#include "sim/link/traffic.h"

enum { VP_LAST_FRAMES = 10, VP_LAST_LINES = 10 };

/* Start it zeroed. */
struct vp_account {
    struct vp_traffic frames[VP_LAST_FRAMES];
    char lines[VP_LAST_LINES][VP_EMS_LINE_MAX];
    uint64_t frame_count, line_count, request_count, connection_count;
};

void vp_account_add_traffic(struct vp_account *account, const struct vp_traffic *traffic);
void vp_account_add_line(struct vp_account *account, const char *line);

/* Returns lines of text, without a final line end, that the caller frees. */
char *vp_account_tell(const struct vp_account *account, const struct vp_context *context);
#endif
