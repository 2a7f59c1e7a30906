/* fault.c: the kinds of link fault, with their options and where they make sense. */
#include "sim/link/fault.h"

#include "sim/base/spelling.h"
#include "sim/base/times.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define BIT(name) (1U << VP_OPTION_##name)
enum {
    WHEN = BIT(SKIP) | BIT(EVERY) | BIT(TIMES) | BIT(CHANCE) | BIT(DURATION),
    SELECTORS = WHEN | BIT(UNIT) | BIT(FN) | BIT(ADDRESS),
};

enum need { NOTHING, CONNECTIONS, STREAM, TRANSACTIONS, SERIAL_FRAMES };

static const struct {
    const char *name;
    unsigned options;
    enum need need;
} KINDS[VP_LINK_FAULT_KIND_COUNT] = {
    [VP_LINK_FAULT_DROP] = {"drop", SELECTORS | BIT(LOSE), NOTHING},
    [VP_LINK_FAULT_DELAY] = {"delay", SELECTORS | BIT(BY), NOTHING},
    [VP_LINK_FAULT_CORRUPT] = {"corrupt", SELECTORS | BIT(AT) | BIT(MASK), NOTHING},
    [VP_LINK_FAULT_TRUNCATE] = {"truncate", SELECTORS | BIT(AT), NOTHING},
    [VP_LINK_FAULT_SPLIT] = {"split", SELECTORS | BIT(AT) | BIT(BY), STREAM},
    [VP_LINK_FAULT_ECHO] = {"echo", SELECTORS, SERIAL_FRAMES},
    [VP_LINK_FAULT_NOISE] = {"noise", SELECTORS | BIT(SIZE) | BIT(HEX), NOTHING},
    [VP_LINK_FAULT_EXCEPTION] = {"exception", SELECTORS | BIT(CODE), NOTHING},
    [VP_LINK_FAULT_WRONG_ID] = {"wrong_id", SELECTORS | BIT(REPLY_ID), TRANSACTIONS},
    [VP_LINK_FAULT_WRONG_UNIT] = {"wrong_unit", SELECTORS | BIT(REPLY_UNIT), NOTHING},
    [VP_LINK_FAULT_STALE] = {"stale", SELECTORS, NOTHING},
    [VP_LINK_FAULT_CLOSE] = {"close", SELECTORS | BIT(LOSE), CONNECTIONS},
    [VP_LINK_FAULT_REFUSE] = {"refuse", WHEN, CONNECTIONS},
};

enum form { WHOLE, FRACTION, SECONDS, HEX, LOSS };

static const struct {
    const char *key;
    enum form form;
    double min, max;
} OPTIONS[VP_OPTION_COUNT] = {
    [VP_OPTION_UNIT] = {"unit", WHOLE, 0, UINT8_MAX},
    [VP_OPTION_FN] = {"fn", WHOLE, 1, INT8_MAX},
    [VP_OPTION_ADDRESS] = {"address", WHOLE, 0, UINT16_MAX},
    [VP_OPTION_SKIP] = {"skip", WHOLE, 0, 1e9},
    [VP_OPTION_EVERY] = {"every", WHOLE, 1, 1e9},
    [VP_OPTION_TIMES] = {"count", WHOLE, 1, 1e9},
    [VP_OPTION_CHANCE] = {"chance", FRACTION, 0, 1},
    [VP_OPTION_DURATION] = {"duration", SECONDS, 0.001, 36525.0 * VP_DAY_S},
    [VP_OPTION_BY] = {"by", SECONDS, 0.001, 3600},
    [VP_OPTION_AT] = {"at", WHOLE, -VP_FRAME_MAX, VP_FRAME_MAX},
    [VP_OPTION_MASK] = {"mask", WHOLE, 1, UINT8_MAX},
    [VP_OPTION_CODE] = {"code", WHOLE, 1, UINT8_MAX},
    [VP_OPTION_REPLY_ID] = {"reply_id", WHOLE, 0, UINT16_MAX},
    [VP_OPTION_REPLY_UNIT] = {"reply_unit", WHOLE, 0, UINT8_MAX},
    [VP_OPTION_SIZE] = {"size", WHOLE, 1, VP_NOISE_MAX},
    [VP_OPTION_HEX] = {"hex", HEX, 0, 0},
    [VP_OPTION_LOSE] = {"lose", LOSS, 0, 0},
};

static const char *const LOSSES[] = {[VP_LOSE_REPLY] = "reply", [VP_LOSE_REQUEST] = "request"};
static const char NEXT_REQUEST[] = "next_request";

int vp_fault_find_kind(const char *name, enum vp_link_fault_kind *kind, struct vp_error *err)
{
    struct vp_spelling spelling = {.word = name};
    for (*kind = 0; *kind < VP_LINK_FAULT_KIND_COUNT; ++*kind) {
        if (strcmp(KINDS[*kind].name, name) == 0)
            return 0;
        vp_spelling_offer(&spelling, KINDS[*kind].name);
    }
    return vp_error_set(err, -EINVAL, "unknown kind '%s'; did you mean '%s'?", name,
                        spelling.nearest);
}

/* What the link lacks, or NULL. */
static const char *lack(enum need need, const struct vp_link_config *config)
{
    if (need == CONNECTIONS && config->kind != VP_LINK_TCP)
        return "a TCP link: this one has no connections";
    if (need == STREAM && config->kind == VP_LINK_UDP)
        return "a TCP or serial link: a datagram arrives whole";
    if (need == TRANSACTIONS && config->framing != VP_FRAMING_MBAP)
        return "Modbus TCP frames: this link's have no transaction id";
    if (need == SERIAL_FRAMES && config->framing == VP_FRAMING_MBAP)
        return "RTU or ASCII frames: only an RS-485 adapter echoes";
    return NULL;
}

static int parse_hex(struct vp_link_fault *fault, const char *text, struct vp_error *err)
{
    const char *next = text ? text : "";
    size_t count = 0;
    while (count < VP_NOISE_MAX && isxdigit((uint8_t)next[0]) && isxdigit((uint8_t)next[1])) {
        fault->noise[count++] = (uint8_t)strtoul((char[]){next[0], next[1], '\0'}, NULL, 16);
        next += next[2] == ' ' ? 3 : 2;
    }
    if (!count || *next)
        return vp_error_set(err, -EINVAL, "must be 1 to %d bytes as text, such as \"00 FF\"",
                            VP_NOISE_MAX);
    fault->noise_size = count;
    fault->options[VP_OPTION_HEX] = 0;
    snprintf(fault->hex, sizeof fault->hex, "%s", text);
    return 0;
}

static int parse_loss(const char *text, double *value, struct vp_error *err)
{
    for (int loss = VP_LOSE_REPLY; text && loss <= VP_LOSE_REQUEST; loss++) {
        *value = loss;
        if (strcmp(text, LOSSES[loss]) == 0)
            return 0;
    }
    return vp_error_set(err, -EINVAL, "must be 'reply' or 'request'");
}

static int parse_number(enum vp_link_fault_option which, const struct vp_link_option *given,
                        double *value, struct vp_error *err)
{
    *value = given->number;
    if (given->text && OPTIONS[which].form == SECONDS) {
        int64_t ms;
        if (vp_duration_parse(given->text, &ms, err) < 0)
            return -EINVAL;
        *value = (double)ms / 1000;
    } else if (given->text) {
        char *end;
        *value = strtod(given->text, &end);
        if (*end || end == given->text)
            return vp_error_set(err, -EINVAL, "'%s' is not a number", given->text);
    }
    if (!(*value >= OPTIONS[which].min && *value <= OPTIONS[which].max))
        return vp_error_set(err, -EINVAL, "%.10g is out of range (%.10g to %.10g)", *value,
                            OPTIONS[which].min, OPTIONS[which].max);
    if (OPTIONS[which].form == WHOLE && *value != floor(*value))
        return vp_error_set(err, -EINVAL, "%.10g is not a whole number", *value);
    return 0;
}

static int parse_value(struct vp_link_fault *fault, enum vp_link_fault_option which,
                       const struct vp_link_option *given, struct vp_error *err)
{
    if (OPTIONS[which].form == HEX)
        return parse_hex(fault, given->text, err);
    if (OPTIONS[which].form == LOSS)
        return parse_loss(given->text, &fault->options[which], err);
    if (which == VP_OPTION_BY && fault->kind == VP_LINK_FAULT_DELAY && given->text &&
        strcmp(given->text, NEXT_REQUEST) == 0) {
        fault->options[which] = INFINITY;
        return 0;
    }
    return parse_number(which, given, &fault->options[which], err);
}

static int parse_option(struct vp_link_fault *fault, const struct vp_link_option *given,
                        struct vp_error *err)
{
    /* Lua reserves the longer word. */
    const char *key = strcmp(given->key, "function") == 0 ? "fn" : given->key;
    struct vp_spelling spelling = {.word = key};
    for (enum vp_link_fault_option which = 0; which < VP_OPTION_COUNT; which++) {
        const bool taken = KINDS[fault->kind].options >> which & 1;
        if (taken)
            vp_spelling_offer(&spelling, OPTIONS[which].key);
        if (strcmp(OPTIONS[which].key, key) != 0)
            continue;
        if (!taken)
            return vp_error_set(err, -EINVAL, "%s takes no '%s'", KINDS[fault->kind].name, key);
        return parse_value(fault, which, given, err) < 0 ? vp_error_prefix(err, -EINVAL, "%s", key)
                                                         : 0;
    }
    return vp_error_set(err, -EINVAL, "unknown option '%s'; did you mean '%s'?", key,
                        spelling.nearest);
}

static int check_whole(const struct vp_link_fault *fault, const struct vp_link_config *config,
                       struct vp_error *err)
{
    const char *lacking = lack(KINDS[fault->kind].need, config);
    if (lacking)
        return vp_error_set(err, -EINVAL, "%s needs %s", KINDS[fault->kind].name, lacking);
    if (fault->kind == VP_LINK_FAULT_DELAY && isnan(fault->options[VP_OPTION_BY]))
        return vp_error_set(err, -EINVAL, "delay needs 'by': a duration, or '%s'", NEXT_REQUEST);
    if (fault->noise_size && !isnan(fault->options[VP_OPTION_SIZE]))
        return vp_error_set(err, -EINVAL, "noise takes 'size' or 'hex', not both");
    return 0;
}

int vp_fault_parse(struct vp_link_fault *fault, const struct vp_link_config *config,
                   const struct vp_link_option *options, size_t count, struct vp_error *err)
{
    *fault = (struct vp_link_fault){0};
    for (int i = 0; i < VP_OPTION_COUNT; i++)
        fault->options[i] = NAN;
    size_t kind_at = 0;
    while (kind_at < count && strcmp(options[kind_at].key, "kind") != 0)
        kind_at++;
    if (kind_at == count || !options[kind_at].text)
        return vp_error_set(err, -EINVAL, "'kind' must name the fault, such as 'drop'");
    if (vp_fault_find_kind(options[kind_at].text, &fault->kind, err) < 0)
        return -EINVAL;
    for (size_t i = 0; i < count; i++)
        if (i != kind_at && parse_option(fault, &options[i], err) < 0)
            return -EINVAL;
    return check_whole(fault, config, err);
}

static const char *text_of(const struct vp_link_fault *fault, enum vp_link_fault_option which)
{
    if (OPTIONS[which].form == HEX)
        return fault->hex;
    if (OPTIONS[which].form == LOSS)
        return LOSSES[(int)fault->options[which]];
    return isinf(fault->options[which]) ? NEXT_REQUEST : NULL;
}

size_t vp_fault_show(const struct vp_link_fault *fault,
                     struct vp_link_option options[static VP_LINK_OPTIONS_MAX])
{
    size_t count = 0;
    options[count++] = (struct vp_link_option){"id", .number = fault->id};
    options[count++] = (struct vp_link_option){"kind", .text = KINDS[fault->kind].name};
    for (enum vp_link_fault_option which = 0; which < VP_OPTION_COUNT; which++)
        if (!isnan(fault->options[which]))
            options[count++] = (struct vp_link_option){OPTIONS[which].key, text_of(fault, which),
                                                       fault->options[which]};
    options[count++] = (struct vp_link_option){"hits", .number = (double)fault->hits};
    return count;
}
