#include "sim/cli/summary.h"

#include "sim/base/maths.h"
#include "sim/base/times.h"
#include "sim/cli/output_file.h"

#include <errno.h>
#include <jansson.h>
#include <string.h>

enum { SITES_SHOWN = 4 };

enum figure {
    YIELD,
    LOAD,
    IMPORT,
    EXPORT,
    GENERATOR,
    FUEL,
    SELF_CONSUMPTION,
    SELF_SUFFICIENCY,
    PEAK_IMPORT,
    PEAK_EXPORT,
    CYCLES,
    OUTAGE,
    UNSUPPLIED,
    COST,
    FIGURES,
};

static const struct {
    const char *key, *label, *unit;
    int decimals;
} ROWS[FIGURES] = {
    [YIELD] = {"yield_kwh", "PV yield", "kWh", 2},
    [LOAD] = {"load_kwh", "load", "kWh", 2},
    [IMPORT] = {"import_kwh", "import", "kWh", 2},
    [EXPORT] = {"export_kwh", "export", "kWh", 2},
    [GENERATOR] = {"generator_kwh", "generator", "kWh", 2},
    [FUEL] = {"fuel_l", "fuel", "l", 2},
    [SELF_CONSUMPTION] = {"self_consumption_pct", "self-consumption", "%", 1},
    [SELF_SUFFICIENCY] = {"self_sufficiency_pct", "self-sufficiency", "%", 1},
    [PEAK_IMPORT] = {"peak_import_kw", "peak import", "kW", 2},
    [PEAK_EXPORT] = {"peak_export_kw", "peak export", "kW", 2},
    [CYCLES] = {"cycles", "battery cycles", "", 2},
    [OUTAGE] = {"outage_s", "time without grid", "s", 0},
    [UNSUPPLIED] = {"unsupplied_s", "time without supply", "s", 0},
    [COST] = {"cost", "cost", "", 2},
};

static double percent(double part, double whole)
{
    return whole > 0 ? vp_clamp(100 * part / whole, 0, 100) : NAN;
}

/* Of several sites, the peaks are the highest that any one had. What does not apply is NaN. */
static void add_up(struct vp_place *const *places, size_t count, double figures[static FIGURES])
{
    double exported_yield_kwh = 0, capacity_wh = 0, cycled_wh = 0;
    bool priced = false, generates = false;
    memset(figures, 0, FIGURES * sizeof *figures);
    for (size_t i = 0; i < count; i++) {
        const struct vp_ledger *ledger = &places[i]->ledger;
        const struct vp_site *site = places[i]->site;
        figures[YIELD] += ledger->yield_wh / 1000;
        figures[LOAD] += ledger->load_wh / 1000;
        figures[IMPORT] += ledger->import_wh / 1000;
        figures[EXPORT] += ledger->export_wh / 1000;
        figures[GENERATOR] += ledger->generated_wh / 1000;
        figures[FUEL] += ledger->fuel_l;
        generates |= site->generator != NULL;
        figures[PEAK_IMPORT] = vp_max(figures[PEAK_IMPORT], ledger->peak_import_w / 1000);
        figures[PEAK_EXPORT] = vp_max(figures[PEAK_EXPORT], ledger->peak_export_w / 1000);
        figures[OUTAGE] += ledger->outage_s;
        figures[UNSUPPLIED] += ledger->unsupplied_s;
        figures[COST] += ledger->cost + site->tariff.peak_per_kw * ledger->peak_import_w / 1000;
        exported_yield_kwh += ledger->yield_exported_wh / 1000;
        capacity_wh += vp_site_capacity_wh(site);
        cycled_wh += vp_ledger_cycled_wh(ledger, site);
        priced |= site->tariff.given;
    }
    figures[SELF_CONSUMPTION] = percent(figures[YIELD] - exported_yield_kwh, figures[YIELD]);
    figures[SELF_SUFFICIENCY] =
        percent(figures[LOAD] - figures[IMPORT] - figures[GENERATOR], figures[LOAD]);
    if (!generates)
        figures[GENERATOR] = figures[FUEL] = NAN;
    figures[CYCLES] = capacity_wh > 0 ? cycled_wh / capacity_wh : NAN;
    figures[COST] = priced ? figures[COST] : NAN;
}

static void print_figure(FILE *stream, enum figure row, double value)
{
    if (isnan(value))
        fprintf(stream, " %12s", "-");
    else
        fprintf(stream, " %12.*f", ROWS[row].decimals, value);
}

void vp_summary_print(const struct vp_engine *engine, FILE *stream)
{
    const size_t sites = engine->place_count, shown = sites <= SITES_SHOWN ? sites : 0;
    const size_t columns = shown + (sites != 1);
    double figures[SITES_SHOWN + 1][FIGURES];
    char elapsed[VP_DURATION_TEXT_MAX], all[32];
    vp_duration_format(engine->elapsed_ms, elapsed);
    snprintf(all, sizeof all, "%zu sites", sites);
    fprintf(stream, "summary of %-11s", elapsed);
    for (size_t i = 0; i < columns; i++) {
        add_up(engine->places + (i < shown ? i : 0), i < shown ? 1 : sites, figures[i]);
        fprintf(stream, " %12s", i < shown ? engine->places[i]->site->name : all);
    }
    fputc('\n', stream);
    for (int row = 0; row < FIGURES; row++) {
        const bool optional = row == COST || row == GENERATOR || row == FUEL;
        if (optional && isnan(figures[columns - 1][row]))
            continue;
        fprintf(stream, "  %-20s", ROWS[row].label);
        for (size_t i = 0; i < columns; i++)
            print_figure(stream, row, figures[i][row]);
        fprintf(stream, "%s%s\n", *ROWS[row].unit ? " " : "", ROWS[row].unit);
    }
}

static json_t *figures_json(struct vp_place *const *places, size_t count)
{
    double figures[FIGURES];
    add_up(places, count, figures);
    json_t *object = json_object();
    for (int row = 0; row < FIGURES; row++)
        json_object_set_new(object, ROWS[row].key,
                            isnan(figures[row]) ? json_null() : json_real(figures[row]));
    return object;
}

FILE *vp_summary_open(struct vp_console *console, const char *path, struct vp_error *err)
{
    static const struct vp_output_kind kind = {
        "--summary-file", "a summary", {"{\"elapsed_s\": *"}, VP_OVERFLOW_WAITS};
    return vp_output_open(console, path, &kind, err);
}

int vp_summary_write(const struct vp_engine *engine, FILE *file, struct vp_error *err)
{
    json_t *sites = json_object();
    for (size_t i = 0; i < engine->place_count; i++)
        json_object_set_new(sites, engine->places[i]->site->name,
                            figures_json(&engine->places[i], 1));
    json_t *summary = json_pack("{sfsoso}", "elapsed_s", (double)engine->elapsed_ms / 1000, "total",
                                figures_json(engine->places, engine->place_count), "sites", sites);
    const bool written =
        json_dumpf(summary, file, JSON_REAL_PRECISION(12)) == 0 && fputc('\n', file) != EOF;
    json_decref(summary);
    return fclose(file) == 0 && written
               ? 0
               : vp_error_set(err, -EIO, "--summary-file: cannot write: %s", strerror(errno));
}
