/* options.h: the example EMS's command line. */
#ifndef EMS_OPTIONS_H
#define EMS_OPTIONS_H
#include <stdbool.h>

/* Mistakes that real drivers make. --naive turns one on, to show a scenario catching it. */
enum mistake {
    NO_MISTAKE,
    NO_FLUSH,
    EXIT_ON_ERROR,
    CONNECTION_PER_UNIT,
    ONE_RECV,
    NO_ECHO,
    GIVE_UP,
    TRUST_COUNTERS,
    TRUST_VALUES,
    RECONNECT_AT_ONCE,
    NO_GAP,
};

struct options {
    bool serial;
    int period_ms, timeout_ms, gap_ms;
    int peak_w, reserve_pct;
    enum mistake mistake;
};

/* Exits with a message if the command line is bad. */
struct options options_parse(int argc, char **argv);
#endif
