/* /metrics, in Prometheus's text format. A fleet's is long, so it is made in pieces, between which
 * Modbus is served. Names of sites, devices and links hold nothing that a label must escape. */
#include "sim/base/memory.h"
#include "sim/engine/review.h"
#include "sim/http/journal.h"
#include "sim/http/routes.h"

#include <math.h>
#include <stdlib.h>

enum { ITEMS_PER_PIECE = 250 };

/* A device that has no such quantity has no such metric. */
static const struct family {
    const char *name, *type, *help, *path;
    bool of_device;
    double scale;
} FAMILIES[] = {
    {"grid_power_watts", "gauge", "Positive is import.", "grid.power_w", false, 1},
    {"grid_voltage_volts", "gauge", "At the site.", "grid.voltage_v", false, 1},
    {"grid_online", "gauge", "0 in an outage.", "grid.online", false, 1},
    {"grid_imported_joules_total", "counter", "Net of all phases.", "grid.imported_wh", false,
     3600},
    {"grid_exported_joules_total", "counter", "Net of all phases.", "grid.exported_wh", false,
     3600},
    {"pv_power_watts", "gauge", "Taken from every array.", "total.pv_w", false, 1},
    {"load_power_watts", "gauge", "Drawn by every load.", "total.load_w", false, 1},
    {"battery_power_watts", "gauge", "Into every battery.", "total.battery_w", false, 1},
    {"device_ac_power_watts", "gauge", "Positive is delivering.", "ac.power_w", true, 1},
    {"device_battery_soc_ratio", "gauge", "From 0 to 1.", "battery.soc_pct", true, 0.01},
    {"device_faults_active", "gauge", "Faults of the vendor's table.", NULL, true, 1},
};

struct metrics {
    struct vp_reply_feed feed;
    const struct vp_api *api;
    size_t section, item; /* sections: the families, then the links' counts */
};

static void print_heading(FILE *out, const char *name, const char *type, const char *help)
{
    fprintf(out, "# HELP vplant_%s %s\n# TYPE vplant_%s %s\n", name, help, name, type);
}

static void print_gauge(FILE *out, const char *name, const char *help, double value)
{
    print_heading(out, name, "gauge", help);
    if (isinf(value))
        fprintf(out, "vplant_%s +Inf\n", name);
    else
        fprintf(out, "vplant_%s %.15g\n", name, value);
}

static void print_plant(const struct vp_api *api, FILE *out)
{
    const struct vp_engine *engine = api->engine;
    print_gauge(out, "elapsed_seconds", "Simulated time since the start.",
                (double)engine->elapsed_ms / 1000);
    print_gauge(out, "speed", "Simulated seconds per second, as asked for.", engine->speed);
    print_gauge(out, "paused", "1 if it moves only when advanced.", api->pacer->paused);
    print_gauge(out, "sites", "In the plant.", (double)engine->place_count);
    print_gauge(out, "event_streams", "Open now.", api->stream_count);

    uint64_t counts[VP_FINDING_KINDS] = {0};
    for (size_t i = 0; i < vp_review_count(engine->review); i++)
        counts[vp_review_finding(engine->review, i)->kind]++;
    print_heading(out, "review_findings", "gauge", "What the review of the master has found.");
    for (int i = 0; i < VP_FINDING_KINDS; i++)
        fprintf(out, "vplant_review_findings{kind=\"%s\"} %llu\n", vp_finding_kinds[i],
                (unsigned long long)counts[i]);
}

static bool is_absent_battery(const struct vp_value *value)
{
    return value->term.path.type == &vp_battery_type &&
           !((const struct vp_battery *)vp_value_part(value))->present;
}

/* NAN if the device has nothing of the kind. */
static double measure(const struct family *family, struct vp_place *place, struct vp_device *device)
{
    struct vp_value value;
    struct vp_error err;
    if (family->path) {
        const bool found = (!device || device->equipment->battery) &&
                           vp_value_find_at(place, device, family->path, &value, &err) == 0;
        return found && !is_absent_battery(&value) ? family->scale * vp_value_get(&value).number
                                                   : NAN;
    }
    double active = 0;
    for (size_t i = 0; device && i < device->map->fault_count; i++)
        active += (device->faults[i] & VP_FAULT_ACTIVE) != 0;
    return active;
}

static void print_site(const struct family *family, struct vp_place *place, FILE *out)
{
    if (!family->of_device) {
        fprintf(out, "vplant_%s{site=\"%s\"} %.15g\n", family->name, place->site->name,
                measure(family, place, NULL));
        return;
    }
    for (struct vp_device *it = place->devices; it; it = it->next) {
        const double value = measure(family, place, it);
        if (!isnan(value))
            fprintf(out, "vplant_%s{site=\"%s\",device=\"%s\"} %.15g\n", family->name,
                    place->site->name, it->name, value);
    }
}

/* Each prints some items of the present section, and returns whether that is at its end. */
static bool print_family(struct metrics *metrics, const struct family *family, FILE *out)
{
    const struct vp_engine *engine = metrics->api->engine;
    if (!metrics->item)
        print_heading(out, family->name, family->type, family->help);
    for (int i = 0; i < ITEMS_PER_PIECE && metrics->item < engine->place_count; i++)
        print_site(family, engine->places[metrics->item++], out);
    return metrics->item == engine->place_count;
}

static bool print_counts(struct metrics *metrics, enum vp_link_count kind, FILE *out)
{
    const struct vp_engine *engine = metrics->api->engine;
    char name[64];
    snprintf(name, sizeof name, "link_%s_total", vp_link_count_kinds[kind].name);
    if (!metrics->item)
        print_heading(out, name, "counter", vp_link_count_kinds[kind].help);
    for (int i = 0; i < ITEMS_PER_PIECE && metrics->item < engine->link_count; i++, metrics->item++)
        fprintf(out, "vplant_%s{link=\"%s\"} %llu\n", name,
                vp_link_config(engine->links[metrics->item])->name,
                (unsigned long long)vp_journal_count(metrics->api->journal, metrics->item, kind));
    return metrics->item == engine->link_count;
}

static enum vp_feed_state fill(struct vp_reply_feed *feed, FILE *out)
{
    struct metrics *metrics = (struct metrics *)feed;
    const size_t section = metrics->section;
    if (section == VP_COUNT(FAMILIES) + VP_LINK_COUNTS) {
        print_plant(metrics->api, out);
        return VP_FEED_END;
    }
    if (section < VP_COUNT(FAMILIES) ? print_family(metrics, &FAMILIES[section], out)
                                     : print_counts(metrics, section - VP_COUNT(FAMILIES), out)) {
        metrics->section++;
        metrics->item = 0;
    }
    return VP_FEED_MORE;
}

static void close_metrics(struct vp_reply_feed *feed)
{
    free(feed);
}

json_t *vp_get_metrics(struct vp_call *call)
{
    struct metrics *metrics = vp_alloc(1, sizeof *metrics);
    *metrics = (struct metrics){{"text/plain; version=0.0.4; charset=utf-8", fill, close_metrics},
                                .api = call->api};
    call->feed = &metrics->feed;
    return NULL;
}
