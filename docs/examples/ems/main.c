/* A small EMS for a SolaX Hybrid G4 (unit 1) and an SDM630 at the grid (unit 2). It exports
 * nothing, and keeps the last of the battery for peaks of import.
 *
 * Each cycle reads the meter and sends the inverter at most one request, as its vendor asks. It
 * steers by remote control, which wears no EEPROM and ends by itself if this program dies. Only
 * the export limit, which curtails PV once the battery is full, is a setting: it is written once.
 */
#include "link.h"

#include <err.h>
#include <inttypes.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

enum { INVERTER = 1, METER = 2, ATTEMPTS = 3, LONGEST_REST = 16, MISSES_TO_GIVE_UP = 3 };
enum { METER_POWER = 0x34 };
enum { AC_POWER = 0x02, PV_POWER = 0x0A, SOC = 0x1C, DELIVERED = 0x52, LOCK_STATE = 0x54, INPUTS };
enum { UNLOCK = 0x00, PASSWORD = 2014, EXPORT_LIMIT = 0x42 };
enum { REMOTE_CONTROL = 0x7C, REMOTE_WORDS = 13, WATCHDOG_S = 600 };
enum { NO_S16 = 0x8000, COUNT_WH = 100 };

struct ems {
    struct options options;
    struct link *inverter, *meter;
    enum { READ, UNLOCK_IT, COMMAND, LIMIT_EXPORT } next;
    bool export_limited;
    int misses, rest; /* of the inverter, in cycles */
    double target_w;
    int64_t first_count, last_count; /* of its lifetime energy; -1 until it is known */
};

static bool read_meter(struct ems *ems, float *import_w)
{
    uint16_t words[2];
    const struct request request = {METER, MODBUS_FC_READ_INPUT_REGISTERS, METER_POWER, 2, words};
    if (!link_ask(ems->meter, request, ATTEMPTS))
        return false;
    const uint32_t bits = (uint32_t)words[0] << 16 | words[1];
    memcpy(import_w, &bits, sizeof bits);
    return isfinite(*import_w);
}

/* A lifetime counter never falls, whatever a device that has just woken says. */
static void count_yield(struct ems *ems, int64_t count)
{
    if (count == ems->last_count ||
        ((count == 0 || count < ems->last_count) && ems->options.mistake != TRUST_COUNTERS))
        return;
    ems->first_count = ems->first_count < 0 ? count : ems->first_count;
    ems->last_count = count;
    printf("yield_wh=%" PRId64 "\n", COUNT_WH * (count - ems->first_count));
}

static void plan(struct ems *ems, double import_w, const uint16_t *inputs)
{
    if (ems->options.mistake != TRUST_VALUES && (inputs[AC_POWER] == NO_S16 || inputs[SOC] > 100)) {
        warnx("the inverter's readings are not valid");
        return;
    }
    count_yield(ems, (int64_t)inputs[DELIVERED + 1] << 16 | inputs[DELIVERED]);
    const double load_w = import_w + (int16_t)inputs[AC_POWER];
    const double pv_w = inputs[PV_POWER] + inputs[PV_POWER + 1];
    ems->target_w = inputs[SOC] > ems->options.reserve_pct
                        ? load_w
                        : fmin(load_w, fmax(pv_w, load_w - ems->options.peak_w));
    ems->next = inputs[LOCK_STATE] ? COMMAND : UNLOCK_IT;
}

/* An inverter that is away is asked ever more seldom, so that it does not hold up the meter. */
static void read_inverter(struct ems *ems, double import_w)
{
    uint16_t inputs[INPUTS];
    const struct request request = {INVERTER, MODBUS_FC_READ_INPUT_REGISTERS, 0, INPUTS, inputs};
    if (link_ask(ems->inverter, request, ems->misses ? 1 : ATTEMPTS)) {
        ems->misses = 0;
        plan(ems, import_w, inputs);
        return;
    }
    ems->rest = ems->misses < LONGEST_REST ? ems->misses : LONGEST_REST;
    ems->misses = 2 * ems->rest + 1;
    if (ems->options.mistake == GIVE_UP && ems->misses > MISSES_TO_GIVE_UP) {
        warnx("the inverter is dead");
        ems->rest = INT32_MAX;
    }
}

/* Mode 1 holds the AC port at a power. Positive absorbs, and the low word comes first. */
static void command(struct ems *ems)
{
    const uint32_t power = (uint32_t)lround(-ems->target_w);
    uint16_t words[REMOTE_WORDS] = {
        1, 1, (uint16_t)power, (uint16_t)(power >> 16), [6] = UINT16_MAX, [12] = WATCHDOG_S};
    link_ask(ems->inverter,
             (struct request){INVERTER, MODBUS_FC_WRITE_MULTIPLE_REGISTERS, REMOTE_CONTROL,
                              REMOTE_WORDS, words},
             ATTEMPTS);
}

static bool write_setting(struct ems *ems, int address, uint16_t word)
{
    const struct request request = {INVERTER, MODBUS_FC_WRITE_SINGLE_REGISTER, address, 1, &word};
    return link_ask(ems->inverter, request, ATTEMPTS);
}

static void run_cycle(struct ems *ems)
{
    float import_w;
    if (!read_meter(ems, &import_w))
        return;
    if (ems->rest > 0) {
        ems->rest--;
    } else if (ems->next == READ) {
        read_inverter(ems, import_w);
    } else if (ems->next == COMMAND) {
        /* An idle inverter ignores settings, and a command wakes it. */
        command(ems);
        ems->next = ems->export_limited ? READ : LIMIT_EXPORT;
    } else {
        if (ems->next == UNLOCK_IT)
            write_setting(ems, UNLOCK, PASSWORD);
        else
            ems->export_limited = write_setting(ems, EXPORT_LIMIT, 0);
        ems->next = READ;
    }
}

static bool is_told_to_stop(const sigset_t *stops, int wait_ms)
{
    const struct timespec wait = {wait_ms / 1000, wait_ms % 1000 * 1000000L};
    return sigtimedwait(stops, NULL, &wait) > 0;
}

int main(int argc, char **argv)
{
    struct ems ems = {options_parse(argc, argv), .first_count = -1, .last_count = -1};
    struct link first = link_new(&ems.options), second = link_new(&ems.options);
    ems.meter = &first;
    ems.inverter = ems.options.mistake == CONNECTION_PER_UNIT ? &second : &first;

    sigset_t stops;
    sigemptyset(&stops);
    sigaddset(&stops, SIGINT);
    sigaddset(&stops, SIGTERM);
    sigprocmask(SIG_BLOCK, &stops, NULL);
    setvbuf(stdout, NULL, _IOLBF, 0);
    do
        run_cycle(&ems);
    while (!is_told_to_stop(&stops, ems.options.period_ms));
    link_free(&first);
    link_free(&second);
    return 0;
}
