/* Users' files and texts. The first line is a letter for the parser and then options, and the rest
 * is the file: s a series, w weather, d a register list or a capture, p a profile as
 * loose_table.lua reads it, t a time or a number, z the name of a time zone. */
#include "sim/base/memory.h"
#include "sim/base/times.h"
#include "sim/series/signal.h"
#include "sim/series/stamp.h"
#include "sim/series/weather_file.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/rig.h"

#include <math.h>
#include <string.h>

static const int64_t START_MS = 1782036000000, HOUR_MS = 3600000;

static const struct vp_zone *berlin(void)
{
    static struct vp_zone *zone;
    struct vp_error err;
    if (!zone)
        zone = vp_zone_new("Europe/Berlin", &err);
    return zone;
}

/* The place of the first of these letters that is among the options, from 1; else 0. */
static int option(const char *options, const char *letters)
{
    const char *found = strpbrk(letters, options);
    return found ? (int)(found - letters) + 1 : 0;
}

static struct vp_reading reading_of(const char *options)
{
    static const char *const columns[] = {NULL, "1", "2", "3", "power", "sensor.power"};
    static const char *const encodings[] = {NULL, "UTF-16LE", "ISO-8859-15"};
    static const char *const units[] = {"", "W", "kWh"};
    static const int64_t intervals_ms[] = {0, 1, 900000, 100 * 365 * VP_DAY_MS};
    const char *unit = units[option(options, "WK")];
    return (struct vp_reading){
        .column = columns[option(options, "123pe")],
        .time_column = columns[option(options, "789")],
        .encoding = encodings[option(options, "UL")],
        .unit = *unit ? vp_unit_find(unit, strlen(unit)) : NULL,
        .zone = option(options, "ZB") ? berlin() : NULL,
        .zone_is_given = option(options, "Z"),
        .as_written = option(options, "="),
        .delimiter = "\0,;\t|"[option(options, ",;\t|")],
        .decimal = "\0.,"[option(options, ".'")],
        .month_first = option(options, "MD"),
        .counter = option(options, "Cc"),
        .stamps_end = option(options, "ES"),
        .gaps = option(options, "hi0"),
        .interval_ms = intervals_ms[option(options, "<q>")],
    };
}

static void play(struct vp_playback playback, int64_t at_ms)
{
    struct vp_signal signal = vp_signal_play(playback, berlin());
    struct vp_error err;
    double value;
    if (vp_signal_at(&signal, at_ms, &value) &&
        vp_signal_mean(&signal, at_ms, at_ms + 1000, &value))
        REQUIRE(!isnan(value));
    else
        vp_signal_explain(&signal, at_ms, &err);
    vp_playback_annual_wh(&playback);
}

static void check_series(struct vp_series *series)
{
    char time[VP_INSTANT_TEXT_MAX];
    REQUIRE(series->count >= 1);
    for (size_t i = 0; i < series->count; i++) {
        REQUIRE(isfinite(series->samples[i].value));
        REQUIRE(i == 0 || series->samples[i - 1].at_ms < series->samples[i].at_ms);
        vp_series_format_time(series, series->samples[i].at_ms, series->zone, time);
    }
    series->path = series->path ? series->path : vp_strdup("input");
    for (int i = 0; i < 4; i++) {
        const struct vp_playback playback = {series, START_MS, .interpolate = i & 1, .loop = i & 2};
        play(playback, START_MS + i * HOUR_MS);
        play(playback,
             series->calendar == VP_DATED ? series->begin_ms : START_MS + 250 * VP_DAY_MS);
    }
}

static void read_weather(const struct vp_file_text *text, const struct vp_reading *reading)
{
    struct vp_weather_file file;
    struct vp_error err;
    if (vp_weather_file_parse(&file, text, reading, &err) < 0)
        return;
    REQUIRE(fabs(file.latitude_deg) <= 90 && fabs(file.longitude_deg) <= 180);
    for (int i = 0; i < VP_CHANNELS; i++)
        if (file.channels[i].count)
            check_series(&file.channels[i]);
    vp_weather_file_free(&file);
}

static void read_file(struct input file, const char *options, bool is_weather)
{
    const struct vp_reading reading = reading_of(options);
    char *bytes = exact_copy(file.data, file.size);
    struct vp_file_text text;
    struct vp_series series;
    struct vp_error err;
    if (vp_text_decode(&text, bytes, file.size, reading.encoding, &err) == 0) {
        if (is_weather) {
            read_weather(&text, &reading);
        } else if (vp_series_parse(&series, &text, &reading, &err) == 0) {
            check_series(&series);
            vp_series_free(&series);
        }
        vp_text_free(&text);
    }
    free(bytes);
}

static void read_device(struct input file, const char *maker)
{
    struct vp_engine *engine = rig_renew()->engine;
    if (!rig_call(maker, as_file(file)))
        return;
    vp_engine_start(engine);
    rig_step(1000, 1);
    rig_read_all();
}

/* What was read is written back as a text that reads the same. */
static void read_word(struct input file)
{
    char *text = strndup((const char *)file.data, file.size), shown[VP_INSTANT_TEXT_MAX];
    struct vp_error err;
    struct vp_stamp stamp;
    int64_t ms, again_ms;
    int offset_s;
    double number;
    if (vp_duration_parse(text, &ms, &err) == 0) {
        vp_duration_format(ms, shown);
        REQUIRE(ms >= 0 && vp_duration_parse(shown, &again_ms, &err) == 0 && again_ms == ms);
    }
    if (vp_instant_parse(text, &ms, &offset_s, &err) == 0) {
        vp_instant_format(ms, offset_s, shown);
        REQUIRE(vp_instant_parse(shown, &again_ms, &offset_s, &err) == 0 && again_ms == ms);
    }
    if (vp_stamp_parse(text, &stamp) && stamp.has_date)
        vp_stamp_day(&stamp, file.size % 2, &ms);
    if (vp_number_parse(text, file.size % 2 ? '.' : ',', &number))
        REQUIRE(isfinite(number));
    vp_unit_in_name(text);
    free(text);
}

/* The time that its clock shows leads back to the instant. */
static void read_zone(struct input file)
{
    char *name = strndup((const char *)file.data, file.size);
    struct vp_error err;
    struct vp_zone *zone = vp_zone_new(name, &err);
    free(name);
    if (!zone)
        return;
    const int64_t change_ms = vp_zone_next_change_ms(zone, START_MS);
    const int64_t at_ms = change_ms == INT64_MAX ? START_MS : change_ms;
    int64_t instants[2];
    const int count = vp_zone_instants(zone, vp_zone_local_ms(zone, at_ms), instants);
    REQUIRE(count > 0 && instants[count - 1] == at_ms);
    vp_zone_free(zone);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct input input = {data, size};
    char line[16];
    take_line(&input, line, sizeof line);
    if (line[0] == 'd')
        read_device(input, "own_device");
    else if (line[0] == 'p')
        read_device(input, "own_profile");
    else if (line[0] == 't')
        read_word(input);
    else if (line[0] == 'z')
        read_zone(input);
    else if (line[0])
        read_file(input, line + 1, line[0] == 'w');
    return 0;
}
