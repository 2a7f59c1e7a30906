#include "sim/cli/results.h"

#include "sim/cli/output_file.h"

#include <errno.h>
#include <string.h>

/* The size of the printable UTF-8 character that text starts with; 0 if it starts with none. */
static size_t character_size(const char *text)
{
    static const uint32_t least[] = {0, 0, 0xA0, 0x800, 0x10000};
    const uint8_t *bytes = (const uint8_t *)text;
    if (*bytes < 0x80)
        return *bytes >= ' ' && *bytes != 0x7F;
    const size_t size = *bytes >= 0xF0 ? 4 : *bytes >= 0xE0 ? 3 : 2;
    uint32_t code = *bytes & 0x7F >> size;
    for (size_t i = 1; i < size; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3F);
    }
    const bool valid = *bytes >= 0xC0 && *bytes < 0xF8 && code >= least[size] && code <= 0x10FFFF &&
                       code >> 11 != 0xD800 >> 11 && code >> 1 != 0xFFFE >> 1;
    return valid ? size : 0;
}

/* Writes text from outside so that it stays text: each of the special characters as its
 * replacement, and what is not printable as '?'. */
static void put(FILE *stream, const char *text, const char *special,
                const char *const *replacements)
{
    while (*text) {
        const size_t size = character_size(text);
        const char *found = strchr(special, *text);
        if (found)
            fputs(replacements[found - special], stream);
        else if (size)
            fwrite(text, 1, size, stream);
        else
            fputc(*text == '\t' ? ' ' : '?', stream);
        text += size ? size : 1;
    }
}

void vp_tap_print_plan(FILE *stream, size_t count)
{
    fprintf(stream, "TAP version 13\n1..%zu\n", count);
    fflush(stream);
}

static void put_comment(FILE *stream, const char *text)
{
    fputs("# ", stream);
    put(stream, text, "\n", (const char *[]){"\n# "});
    fputc('\n', stream);
}

void vp_tap_print_result(FILE *stream, size_t number, const struct vp_result *result)
{
    fprintf(stream, "%sok %zu - ", result->status == VP_EXIT_OK ? "" : "not ", number);
    put(stream, result->scenario, "#\\", (const char *[]){"\\#", "\\\\"});
    fputc('\n', stream);
    if (result->status != VP_EXIT_OK)
        put_comment(stream, result->failure.text);
    if (result->account)
        put_comment(stream, result->account);
    if (result->interrupted)
        fputs("Bail out! vplant was interrupted\n", stream);
    fflush(stream);
}

FILE *vp_junit_open(struct vp_console *console, const char *path, struct vp_error *err)
{
    static const struct vp_output_kind kind = {"--junit", "XML", {"<*"}, VP_OVERFLOW_WAITS};
    return vp_output_open(console, path, &kind, err);
}

static void put_xml(FILE *stream, const char *text)
{
    put(stream, text, "<>&\"\n", (const char *[]){"&lt;", "&gt;", "&amp;", "&quot;", "&#10;"});
}

static void put_case(FILE *stream, const struct vp_result *result)
{
    const char *element = result->status == VP_EXIT_OK       ? "system-out"
                          : result->status == VP_EXIT_FAILED ? "failure"
                                                             : "error";
    fputs("    <testcase classname=\"vplant\" name=\"", stream);
    put_xml(stream, result->scenario);
    fprintf(stream, "\" time=\"%.3f\">\n      <%s", result->wall_s, element);
    if (result->status != VP_EXIT_OK) {
        fputs(" message=\"", stream);
        put_xml(stream, result->failure.text);
        fputc('"', stream);
    }
    fputc('>', stream);
    put_xml(stream, result->account ? result->account : "");
    fprintf(stream, "</%s>\n    </testcase>\n", element);
}

bool vp_junit_write(FILE *stream, const struct vp_result *results, size_t count)
{
    size_t with_status[VP_EXIT_USAGE + 1] = {0};
    double wall_s = 0;
    for (size_t i = 0; i < count; i++) {
        with_status[results[i].status]++;
        wall_s += results[i].wall_s;
    }
    fprintf(stream,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n"
            "  <testsuite name=\"vplant\" tests=\"%zu\" failures=\"%zu\" errors=\"%zu\" "
            "time=\"%.3f\">\n",
            count, with_status[VP_EXIT_FAILED], with_status[VP_EXIT_USAGE], wall_s);
    for (size_t i = 0; i < count; i++)
        put_case(stream, &results[i]);
    fputs("  </testsuite>\n</testsuites>\n", stream);
    const bool whole = !ferror(stream);
    return fclose(stream) == 0 && whole;
}
