#include "sim/cli/target.h"

#include "sim/base/times.h"
#include "sim/modbus/parity.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

enum { DEFAULT_TIMEOUT_MS = 2000 };

/* PORT, HOST, HOST:PORT, or an IPv6 address, in brackets if a port follows. */
static int parse_address(const char *text, struct vp_target *target, struct vp_error *err)
{
    const char *host = text, *port = "502", *colon = strrchr(text, ':');
    size_t length = strlen(text);
    if (strspn(text, "0123456789") == length) {
        port = text;
        host = "127.0.0.1";
        length = strlen(host);
    } else if (colon && (colon == strchr(text, ':') || colon[-1] == ']')) {
        port = colon + 1;
        length = colon - text;
    }
    if (length > 1 && host[0] == '[' && host[length - 1] == ']') {
        host++;
        length -= 2;
    }
    uint64_t number;
    if (!length || length >= sizeof target->host ||
        vp_parse_whole(port, UINT16_MAX, &number, err) < 0 || !number)
        return vp_error_set(err, -EINVAL, "--tcp: '%s' is not PORT, HOST or HOST:PORT", text);
    snprintf(target->host, sizeof target->host, "%.*s", (int)length, host);
    snprintf(target->port, sizeof target->port, "%u", (uint16_t)number);
    return 0;
}

/* Returns the index of the flag's value among the words, fallback if it is absent, or -EINVAL. */
static int choose(const char *given, const char *const words[static 3], int fallback,
                  struct vp_error *err)
{
    for (int i = 0; given && i < 3; i++)
        if (strcmp(given, words[i]) == 0)
            return i;
    return given ? vp_error_set(err, -EINVAL, "'%s' is not %s, %s or %s", given, words[0], words[1],
                                words[2])
                 : fallback;
}

static int take_whole(const char *given, const char *flag, unsigned most, unsigned *value,
                      struct vp_error *err)
{
    uint64_t number = *value;
    if (given && vp_parse_whole(given, most, &number, err) < 0)
        return vp_error_prefix(err, -EINVAL, "%s", flag);
    *value = (unsigned)number;
    return 0;
}

static int take_duration(const char *given, const char *flag, int64_t *ms, struct vp_error *err)
{
    return given && vp_duration_parse(given, ms, err) < 0
               ? vp_error_prefix(err, -EINVAL, "%s", flag)
               : 0;
}

static int parse_line(const char *const *given, struct vp_target *target, struct vp_error *err)
{
    const int parity =
        choose(given[VP_FLAG_PARITY], vp_parity_names, vp_parity_index(target->parity), err);
    if (parity < 0)
        return vp_error_prefix(err, -EINVAL, "--parity");
    target->parity = VP_PARITY_LETTERS[parity];
    if (take_whole(given[VP_FLAG_STOP_BITS], "--stop-bits", 2, &target->stop_bits, err) < 0 ||
        !target->stop_bits)
        return vp_error_set(err, -EINVAL, "--stop-bits must be 1 or 2");
    return take_whole(given[VP_FLAG_BAUD], "--baud", 4000000, &target->baud, err);
}

int vp_target_parse(const char *const *given, const struct vp_line_settings *factory,
                    struct vp_target *target, struct vp_error *err)
{
    *target = (struct vp_target){.path = given[VP_FLAG_RTU],
                                 .unit = factory->unit,
                                 .baud = factory->baud,
                                 .stop_bits = factory->stop_bits,
                                 .parity = factory->parity,
                                 .timeout_ms = DEFAULT_TIMEOUT_MS};
    if (!given[VP_FLAG_HOST] == !target->path)
        return vp_error_set(err, -EINVAL, "give either --tcp [HOST:]PORT or --rtu PATH");
    if (!target->path && (given[VP_FLAG_BAUD] || given[VP_FLAG_PARITY] || given[VP_FLAG_STOP_BITS]))
        return vp_error_set(err, -EINVAL, "--baud, --parity and --stop-bits go with --rtu");
    const int rc = given[VP_FLAG_HOST] ? parse_address(given[VP_FLAG_HOST], target, err)
                                       : parse_line(given, target, err);
    if (rc < 0 || take_whole(given[VP_FLAG_UNIT_ID], "--unit", UINT8_MAX, &target->unit, err) < 0 ||
        take_duration(given[VP_FLAG_TIMEOUT], "--timeout", &target->timeout_ms, err) < 0 ||
        take_duration(given[VP_FLAG_PAUSE], "--pause", &target->pause_ms, err) < 0)
        return -EINVAL;
    return vp_target_check(target, err);
}

int vp_report_format_parse(const char *const *given, enum vp_report_format *format,
                           struct vp_error *err)
{
    const int found = choose(given[VP_FLAG_READING_FORMAT], (const char *[]){"text", "csv", "json"},
                             VP_REPORT_TEXT, err);
    if (found < 0)
        return vp_error_prefix(err, -EINVAL, "--format");
    *format = found;
    return 0;
}
