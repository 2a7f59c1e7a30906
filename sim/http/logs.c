#include "sim/http/logs.h"

#include "sim/engine/review.h"
#include "sim/engine/write_log.h"
#include "sim/http/journal.h"

static bool device_passes(const struct vp_device *device, const struct vp_log_filter *filter)
{
    return (!filter->device || device == filter->device) &&
           (!filter->site || (device && device->equipment->site == filter->site));
}

static json_t *new_entry(const struct vp_api *api, uint64_t number, int64_t elapsed_ms,
                         const struct vp_device *device, json_t *details)
{
    json_t *entry = vp_stamp(
        api->engine, elapsed_ms,
        json_pack("{sIss?}", "number", (json_int_t)number, "device", device ? device->path : NULL));
    json_object_update_new(entry, details);
    return entry;
}

static json_t *code_or_null(unsigned code)
{
    return code ? json_integer(code) : json_null();
}

static uint64_t latest_write(const struct vp_api *api)
{
    return vp_write_log_latest(api->engine->writes);
}

static bool write_passes(const struct vp_api *api, uint64_t number,
                         const struct vp_log_filter *filter)
{
    return device_passes(vp_write_log_after(api->engine->writes, number - 1)->device, filter);
}

static json_t *written_value(const struct vp_logged_value *value)
{
    json_t *json = json_pack("{sssi}", "name", value->field->name, "address", value->row->address);
    if (value->decoded)
        json_object_update_new(json, json_pack("{sososb}", "value", vp_json_of_datum(value->value),
                                               "unit", vp_json_name(value->field->unit), "changed",
                                               value->changes));
    return json;
}

static json_t *write_entry(const struct vp_api *api, uint64_t number)
{
    const struct vp_logged_write *write = vp_write_log_after(api->engine->writes, number - 1);
    json_t *values = json_array();
    for (size_t i = 0; i < write->value_count; i++)
        json_array_append_new(values, written_value(&write->values[i]));
    return new_entry(
        api, number, write->elapsed_ms, write->device,
        json_pack("{sisisisososssoso}", "function", write->function, "address",
                  write->addresses.first, "count", write->addresses.count, "words",
                  vp_json_words(write->words, write->words ? write->addresses.count : 0), "values",
                  values, "outcome", vp_write_outcome_name(write->outcome), "exception",
                  code_or_null(write->exception), "reason", vp_json_name(write->reason)));
}

static uint64_t latest_fault(const struct vp_api *api)
{
    return vp_journal_latest_fault(api->journal);
}

static bool fault_passes(const struct vp_api *api, uint64_t number,
                         const struct vp_log_filter *filter)
{
    return device_passes(vp_journal_fault(api->journal, number)->device, filter);
}

static json_t *fault_entry(const struct vp_api *api, uint64_t number)
{
    const struct vp_fault_change *change = vp_journal_fault(api->journal, number);
    return new_entry(api, number, change->elapsed_ms, change->device,
                     json_pack("{sssb}", "name", change->name, "active", change->active));
}

static uint64_t latest_finding(const struct vp_api *api)
{
    return vp_review_count(api->engine->review);
}

static bool finding_passes(const struct vp_api *api, uint64_t number,
                           const struct vp_log_filter *filter)
{
    const struct vp_device *device = vp_review_finding(api->engine->review, number - 1)->device;
    return !device || device_passes(device, filter);
}

static json_t *finding_entry(const struct vp_api *api, uint64_t number)
{
    const struct vp_finding *finding = vp_review_finding(api->engine->review, number - 1);
    char text[VP_FINDING_TEXT_MAX];
    vp_finding_describe(api->engine->review, finding, text);
    return new_entry(api, number, finding->first_ms, finding->device,
                     json_pack("{sssosIsfso}", "kind", vp_finding_kinds[finding->kind], "subject",
                               vp_json_name(finding->subject), "count", (json_int_t)finding->count,
                               "last_elapsed_s", (double)finding->last_ms / 1000, "text",
                               vp_json_name(text)));
}

static uint64_t latest_traffic(const struct vp_api *api)
{
    return vp_journal_latest_traffic(api->journal);
}

static bool is_problem(const struct vp_traffic *traffic)
{
    if (traffic->kind != VP_TRAFFIC_EXCHANGE)
        return traffic->kind == VP_TRAFFIC_GARBAGE || traffic->faults[0];
    return traffic->answer.reason[0] || traffic->faults[0] || vp_answer_exception(&traffic->answer);
}

/* What reaches no device, as a request to a wrong unit does, belongs to every site on its link. */
static bool traffic_passes(const struct vp_api *api, uint64_t number,
                           const struct vp_log_filter *filter)
{
    const struct vp_traffic *traffic = vp_journal_traffic(api->journal, number);
    if ((filter->link && traffic->link != filter->link) ||
        (filter->problems && !is_problem(traffic)))
        return false;
    if (!traffic->device && !filter->device && filter->site)
        return vp_link_reaches(traffic->link, filter->site);
    return device_passes(traffic->device, filter);
}

static json_t *hex(const uint8_t *bytes, size_t count)
{
    char text[3 * VP_PDU_MAX + 1] = "";
    for (size_t i = 0; i < count; i++)
        snprintf(text + 3 * i, 4, i + 1 < count ? "%02X " : "%02X", bytes[i]);
    return vp_json_name(text);
}

static json_t *traffic_entry(const struct vp_api *api, uint64_t number)
{
    static const char *const kinds[] = {[VP_TRAFFIC_EXCHANGE] = "exchange",
                                        [VP_TRAFFIC_GARBAGE] = "garbage",
                                        [VP_TRAFFIC_CONNECT] = "connect",
                                        [VP_TRAFFIC_DISCONNECT] = "disconnect"};
    const struct vp_traffic *traffic = vp_journal_traffic(api->journal, number);
    char text[VP_TRAFFIC_TEXT_MAX];
    vp_traffic_describe(traffic, text, sizeof text);
    json_t *details = json_pack(
        "{sssssIsfsosbsososo}", "kind", kinds[traffic->kind], "link",
        vp_link_config(traffic->link)->name, "connection", (json_int_t)traffic->connection,
        "wall_s", traffic->wall_s, "text", vp_json_name(text), "problem", is_problem(traffic),
        "request", hex(traffic->request, traffic->request_length), "reason",
        vp_json_name(traffic->answer.reason), "faults", vp_json_name(traffic->faults));
    if (traffic->kind == VP_TRAFFIC_EXCHANGE)
        json_object_update_new(
            details,
            json_pack("{sisisososb}", "unit", traffic->unit, "function", traffic->request[0],
                      "reply", hex(traffic->answer.pdu, traffic->answer.length), "exception",
                      code_or_null(vp_answer_exception(&traffic->answer)), "replied",
                      traffic->replied));
    return new_entry(api, number, traffic->elapsed_ms, traffic->device, details);
}

const struct vp_log vp_logs[VP_LOG_KINDS] = {
    [VP_LOG_WRITE] = {"write", VP_WRITE_LOG_SIZE, latest_write, write_passes, write_entry},
    [VP_LOG_FAULT] = {"fault", VP_JOURNAL_SIZE, latest_fault, fault_passes, fault_entry},
    [VP_LOG_FINDING] = {"finding", UINT64_MAX, latest_finding, finding_passes, finding_entry},
    [VP_LOG_TRAFFIC] = {"traffic", VP_JOURNAL_SIZE, latest_traffic, traffic_passes, traffic_entry},
};

uint64_t vp_log_oldest(const struct vp_api *api, const struct vp_log *log)
{
    const uint64_t latest = log->latest(api);
    return latest > log->kept ? latest - log->kept + 1 : 1;
}
