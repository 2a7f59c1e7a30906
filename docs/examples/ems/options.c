#include "options.h"

#include <err.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>

static const char *const MISTAKES[] = {
    [NO_FLUSH] = "no-flush",
    [EXIT_ON_ERROR] = "exit-on-error",
    [CONNECTION_PER_UNIT] = "connection-per-unit",
    [ONE_RECV] = "one-recv",
    [NO_ECHO] = "no-echo",
    [GIVE_UP] = "give-up",
    [TRUST_COUNTERS] = "trust-counters",
    [TRUST_VALUES] = "trust-values",
    [RECONNECT_AT_ONCE] = "reconnect-at-once",
    [NO_GAP] = "no-gap",
};

static enum mistake mistake_named(const char *name)
{
    for (size_t i = NO_MISTAKE + 1; i < sizeof MISTAKES / sizeof *MISTAKES; i++)
        if (strcmp(name, MISTAKES[i]) == 0)
            return (enum mistake)i;
    errx(2, "--naive: unknown mistake '%s'", name);
}

static int whole(const char *text, long least)
{
    char *end;
    const long value = strtol(text, &end, 10);
    if (end == text || *end || value < least || value > 1000000)
        errx(2, "'%s' is not a whole number from %ld to 1000000", text, least);
    return (int)value;
}

struct options options_parse(int argc, char **argv)
{
    static const struct option known[] = {
        {"serial", no_argument, NULL, 's'},        {"period", required_argument, NULL, 'p'},
        {"timeout", required_argument, NULL, 't'}, {"gap", required_argument, NULL, 'g'},
        {"peak", required_argument, NULL, 'k'},    {"reserve", required_argument, NULL, 'r'},
        {"naive", required_argument, NULL, 'n'},   {0},
    };
    struct options options = {
        .period_ms = 1000, .timeout_ms = 1000, .gap_ms = 100, .peak_w = 4000, .reserve_pct = 30};
    for (int key; (key = getopt_long(argc, argv, "", known, NULL)) != -1;) {
        if (key == 's')
            options.serial = true;
        else if (key == 'p')
            options.period_ms = whole(optarg, 0);
        else if (key == 't')
            options.timeout_ms = whole(optarg, 1);
        else if (key == 'g')
            options.gap_ms = whole(optarg, 0);
        else if (key == 'k')
            options.peak_w = whole(optarg, 0);
        else if (key == 'r')
            options.reserve_pct = whole(optarg, 0);
        else if (key == 'n')
            options.mistake = mistake_named(optarg);
        else
            errx(2, "options: --serial, --period MS, --timeout MS, --gap MS, --peak W, "
                    "--reserve PERCENT, --naive MISTAKE");
    }
    return options;
}
