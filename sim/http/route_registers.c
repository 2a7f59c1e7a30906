/* A device's registers, as a master would read them now. No firmware runs for it. */
#include "sim/base/times.h"
#include "sim/device/registers.h"
#include "sim/engine/catalogue.h"
#include "sim/http/journal.h"
#include "sim/http/routes.h"

#include <string.h>

struct listing {
    const struct vp_device *device;
    const struct vp_polls *polls;
    const char *space, *search;
    bool polled, brief;
    struct vp_list_page page;
    double now_s;
    size_t index, total;
    json_t *registers;
};

static json_t *decode_text(const struct vp_row *row, const uint16_t *words)
{
    char text[2 * VP_ROW_WORDS_MAX];
    vp_words_to_text(words, row->words, row->order, text);
    return vp_json_text(text, strnlen(text, 2 * row->words));
}

static void add_number(json_t *json, const struct vp_device *device, struct vp_entry entry,
                       const uint16_t *words)
{
    const uint64_t raw = vp_words_to_raw(words, entry.row->words, vp_row_order(device, entry.row));
    const double value = vp_codec_decode(&entry.field->codec, raw >> entry.field->shift);
    const char *label = vp_domain_label(&entry.field->domain, value);
    json_object_set_new(json, "value", vp_json_number(value));
    if (label)
        json_object_set_new(json, "label", vp_json_name(label));
}

static void add_content(json_t *json, const struct vp_device *device, struct vp_entry entry)
{
    const struct vp_row *row = entry.row;
    if (!entry.field || !row->readable)
        return;
    uint16_t words[VP_ROW_WORDS_MAX];
    vp_registers_read(device, entry.space, (struct vp_addresses){row->address, row->words}, words);
    json_object_set_new(json, "words", vp_json_words(words, row->words));
    if (row->is_text)
        json_object_set_new(json, "value", decode_text(row, words));
    else
        add_number(json, device, entry, words);
}

static json_t *describe_polls(struct vp_poll_summary polls, double now_s)
{
    return json_pack("{sIsosf}", "count", (json_int_t)polls.count, "period_s",
                     vp_json_number(polls.period_s), "age_s", now_s - polls.last_s);
}

static bool is_sought(const struct listing *listing, struct vp_entry entry)
{
    if (listing->space && strcmp(listing->space, entry.space->name) != 0)
        return false;
    if (!listing->search)
        return true;
    char text[512];
    const char *help = vp_entry_help(listing->device->map, entry);
    snprintf(text, sizeof text, "0x%04X %u %s %s %s", entry.row->address, entry.row->address,
             entry.row->name, entry.field ? entry.field->name : "", help ? help : "");
    return strcasestr(text, listing->search) != NULL;
}

static void list_entry(struct listing *listing, struct vp_entry entry, struct vp_poll_summary polls)
{
    const size_t index = listing->index++;
    if ((listing->polled && !polls.count) || !is_sought(listing, entry))
        return;
    const size_t place = listing->total++;
    if (place < listing->page.first || place >= listing->page.end)
        return;
    json_t *json =
        listing->brief ? json_object() : vp_catalogue_register(listing->device->map, entry);
    json_object_set_new(json, "index", json_integer((json_int_t)index));
    if (!listing->brief && entry.row->on_read)
        json_object_set_new(json, "on_read", json_true());
    add_content(json, listing->device, entry);
    if (polls.count)
        json_object_set_new(json, "polls", describe_polls(polls, listing->now_s));
    json_array_append_new(listing->registers, json);
}

static void list_space(struct listing *listing, const struct vp_space *space)
{
    for (size_t i = 0; i < space->row_count; i++) {
        const struct vp_row *row = &space->rows[i];
        const struct vp_poll_summary polls =
            vp_polls_sum(listing->polls, space, (struct vp_addresses){row->address, row->words});
        if (!row->field_count)
            list_entry(listing, (struct vp_entry){space, row, NULL}, polls);
        for (size_t j = 0; j < row->field_count; j++)
            list_entry(listing, (struct vp_entry){space, row, &row->fields[j]}, polls);
    }
}

static bool check_space(struct vp_call *call, const struct vp_map *map, const char *name)
{
    struct vp_spelling spelling = {.word = name};
    for (size_t i = 0; i < map->space_count; i++) {
        if (strcmp(map->spaces[i].name, name) == 0)
            return true;
        vp_spelling_offer(&spelling, map->spaces[i].name);
    }
    return vp_refuse(call, VP_NOT_FOUND, "unknown space '%.80s'; did you mean '%s'?", name,
                     spelling.nearest);
}

json_t *vp_get_registers(struct vp_call *call)
{
    struct vp_value found;
    struct listing listing = {.space = vp_query_text(call, "space"),
                              .search = vp_query_text(call, "search"),
                              .now_s = vp_monotonic_s()};
    if (!vp_find_device(call, call->names[0], &found) || !vp_query_page(call, &listing.page) ||
        !vp_query_flag(call, "polled", &listing.polled) ||
        !vp_query_flag(call, "brief", &listing.brief) ||
        (listing.space && !check_space(call, found.device->map, listing.space)))
        return NULL;
    listing.device = found.device;
    listing.polls = vp_journal_polls(call->api->journal, found.device);
    listing.registers = json_array();
    for (size_t i = 0; i < found.device->map->space_count; i++)
        list_space(&listing, &found.device->map->spaces[i]);
    const struct vp_engine *engine = call->api->engine;
    return vp_stamp(engine, engine->elapsed_ms,
                    json_pack("{sIsoso}", "total", (json_int_t)listing.total, "spaces",
                              vp_catalogue_spaces(found.device->map), "registers",
                              listing.registers));
}
