#include "sim/cli/account.h"

#include "sim/base/memory.h"
#include "sim/engine/review.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { FRAME_TEXT_MAX = 400 };

void vp_account_add_traffic(struct vp_account *account, const struct vp_traffic *traffic)
{
    account->frames[account->frame_count++ % VP_LAST_FRAMES] = *traffic;
    account->request_count += traffic->kind == VP_TRAFFIC_EXCHANGE;
    account->connection_count += traffic->kind == VP_TRAFFIC_CONNECT;
}

void vp_account_add_line(struct vp_account *account, const char *line)
{
    snprintf(account->lines[account->line_count++ % VP_LAST_LINES], VP_EMS_LINE_MAX, "%s", line);
}

static uint64_t first_kept(uint64_t count, uint64_t room)
{
    return count > room ? count - room : 0;
}

static void tell_last_events(const struct vp_account *account, FILE *stream)
{
    if (account->frame_count)
        fputs("Last frames:\n", stream);
    for (uint64_t i = first_kept(account->frame_count, VP_LAST_FRAMES); i < account->frame_count;
         i++) {
        const struct vp_traffic *traffic = &account->frames[i % VP_LAST_FRAMES];
        char text[FRAME_TEXT_MAX];
        vp_traffic_describe(traffic, text, sizeof text);
        fprintf(stream, "  at %.10g s: %s\n", (double)traffic->elapsed_ms / 1000, text);
    }
    if (account->line_count)
        fputs("Last output of the EMS:\n", stream);
    for (uint64_t i = first_kept(account->line_count, VP_LAST_LINES); i < account->line_count; i++)
        fprintf(stream, "  %s\n", account->lines[i % VP_LAST_LINES]);
}

static void tell_review(const struct vp_review *review, FILE *stream)
{
    fprintf(stream, "Review of the master:%s\n", vp_review_count(review) ? "" : " no findings");
    for (size_t i = 0; i < vp_review_count(review); i++) {
        const struct vp_finding *finding = vp_review_finding(review, i);
        char text[VP_FINDING_TEXT_MAX];
        vp_finding_describe(review, finding, text);
        fprintf(stream, "  %s: %s%s%s (", vp_finding_kinds[finding->kind],
                finding->device ? finding->device->path : "", finding->device ? ": " : "", text);
        if (finding->count > 1)
            fprintf(stream, "%" PRIu64 " times, first ", finding->count);
        fprintf(stream, "at %.10g s)\n", (double)finding->first_ms / 1000);
    }
    if (vp_review_left_out(review))
        fprintf(stream, "  and %" PRIu64 " more\n", vp_review_left_out(review));
}

char *vp_account_tell(const struct vp_account *account, const struct vp_context *context)
{
    const struct vp_engine *engine = context->engine;
    char *text;
    size_t length;
    FILE *stream = open_memstream(&text, &length);
    if (!stream)
        return vp_strdup("");
    char *checks = vp_script_ask(context->script, "account", engine->failure.text);
    fputs(checks, stream);
    free(checks);
    if (engine->failed)
        tell_last_events(account, stream);
    if (account->request_count)
        tell_review(engine->review, stream);
    fprintf(stream, "%.10g s simulated, %" PRIu64 " request%s, seed %" PRIu64,
            (double)engine->elapsed_ms / 1000, account->request_count,
            account->request_count == 1 ? "" : "s", context->arguments->seed);
    fclose(stream);
    return text;
}
