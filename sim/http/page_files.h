/* page_files.h: the web page's files (sim/http/page/), which the build puts into the binary. They
 * are the same for every plant and hold no secret, so they need no token. */
#ifndef VP_HTTP_PAGE_FILES_H
#define VP_HTTP_PAGE_FILES_H
#include "sim/http/api.h"

/* Whether the URL is / or under /page/. */
bool vp_page_files_own(const char *url);

/* Gives the call the file as its feed, or refuses it. */
void vp_page_files_serve(struct vp_call *call);
#endif
