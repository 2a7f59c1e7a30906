#include "sim/http/page_files.h"

#include "sim/base/memory.h"
#include "sim/http/routes.h"
#include "sim/script/modules.h"

#include <stdlib.h>
#include <string.h>

extern const struct vp_module vp_page_files[];

static const char FOLDER[] = "/page/";

struct download {
    struct vp_reply_feed feed;
    const char *text;
};

static enum vp_feed_state fill(struct vp_reply_feed *feed, FILE *out)
{
    fputs(((struct download *)feed)->text, out);
    return VP_FEED_END;
}

static void close_download(struct vp_reply_feed *feed)
{
    free(feed);
}

static const char *content_type(const char *name)
{
    static const char *const types[][2] = {{".html", "text/html; charset=utf-8"},
                                           {".css", "text/css; charset=utf-8"},
                                           {".svg", "image/svg+xml"}};
    for (size_t i = 0; i < VP_COUNT(types); i++)
        if (strstr(name, types[i][0]))
            return types[i][1];
    return "text/javascript; charset=utf-8";
}

bool vp_page_files_own(const char *url)
{
    return strcmp(url, "/") == 0 || strncmp(url, FOLDER, strlen(FOLDER)) == 0;
}

void vp_page_files_serve(struct vp_call *call)
{
    const char *name = call->url[1] ? call->url + strlen(FOLDER) : "index.html";
    const struct vp_module *file = vp_page_files;
    while (file->name && strcmp(file->name, name) != 0)
        file++;
    if (!file->name) {
        vp_refuse(call, VP_NOT_FOUND, "the page has no such file");
    } else if (strcmp(call->method, "GET") != 0 && strcmp(call->method, "HEAD") != 0) {
        snprintf(call->allow, sizeof call->allow, "GET, HEAD");
        vp_refuse(call, VP_WRONG_METHOD, "use GET");
    } else {
        struct download *download = vp_alloc(1, sizeof *download);
        *download = (struct download){{content_type(name), fill, close_download}, file->bytes};
        call->status = VP_OK;
        call->feed = &download->feed;
    }
}
