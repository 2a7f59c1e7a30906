#include "sim/engine/write_log.h"

#include "sim/base/memory.h"

#include <stdlib.h>
#include <string.h>

struct vp_write_log {
    uint64_t latest;
    struct vp_logged_write ring[VP_WRITE_LOG_SIZE];
};

struct vp_write_log *vp_write_log_new(void)
{
    return vp_alloc(1, sizeof(struct vp_write_log));
}

static void release(struct vp_logged_write *write)
{
    for (size_t i = 0; i < write->value_count; i++)
        if (write->values[i].row->is_text)
            free((void *)write->values[i].value.text);
    free(write->values);
    free(write->words);
    free(write->reason);
}

void vp_write_log_free(struct vp_write_log *log)
{
    for (size_t i = 0; i < VP_WRITE_LOG_SIZE; i++)
        release(&log->ring[i]);
    free(log);
}

static void keep_value(struct vp_logged_value *logged, const struct vp_device *device,
                       const struct vp_change *change)
{
    const struct vp_setting *setting = vp_field_setting(device->map, logged->field);
    logged->decoded = true;
    if (change->text) {
        const size_t size = setting->text_size;
        logged->changes = memcmp(change->text, device->texts + setting->text_offset, size) != 0;
        logged->value = vp_setting_datum(setting, 0, memcpy(vp_alloc(size, 1), change->text, size));
    } else {
        logged->changes = change->number != vp_term_get(change->term, device);
        logged->value = setting ? vp_setting_datum(setting, change->number, NULL)
                                : (struct vp_datum){VP_DATUM_NUMBER, .number = change->number};
    }
}

/* The changes come in the order of the fields. */
static void name_values(struct vp_logged_write *logged, const struct vp_write *write)
{
    const struct vp_space *space = vp_map_space(logged->device->map, logged->function);
    if (!space)
        return;
    const unsigned end = vp_addresses_end(logged->addresses);
    size_t next = 0;
    for (const struct vp_row *row = vp_space_seek(space, logged->addresses.first);
         vp_space_has_row(space, row, end); row++) {
        for (size_t i = 0; i < row->field_count; i++) {
            const struct vp_field *field = &row->fields[i];
            const bool has_change =
                next < write->change_count && write->changes[next].term == field->terms;
            if (!has_change && write->change_count)
                continue;
            struct vp_logged_value *value = VP_APPEND(logged->values, logged->value_count);
            *value = (struct vp_logged_value){.row = row, .field = field};
            if (has_change)
                keep_value(value, logged->device, &write->changes[next++]);
        }
    }
}

const struct vp_logged_write *vp_write_log_add(struct vp_write_log *log, int64_t elapsed_ms,
                                               const struct vp_device *device,
                                               const struct vp_write_report *report)
{
    const struct vp_write *write = &report->write;
    struct vp_logged_write *logged = &log->ring[++log->latest % VP_WRITE_LOG_SIZE];
    release(logged);
    *logged = (struct vp_logged_write){.number = log->latest,
                                       .elapsed_ms = elapsed_ms,
                                       .device = device,
                                       .function = write->request->function,
                                       .addresses = write->request->write,
                                       .outcome = report->outcome,
                                       .exception = report->exception,
                                       .reason = vp_strdup(report->reason)};
    const size_t size = logged->addresses.count * sizeof *write->words;
    if (write->words)
        logged->words = memcpy(vp_alloc(size, 1), write->words, size);
    name_values(logged, write);
    return logged;
}

uint64_t vp_write_log_latest(const struct vp_write_log *log)
{
    return log->latest;
}

const struct vp_logged_write *vp_write_log_after(const struct vp_write_log *log, uint64_t number)
{
    if (number >= log->latest)
        return NULL;
    if (log->latest - number > VP_WRITE_LOG_SIZE)
        number = log->latest - VP_WRITE_LOG_SIZE;
    return &log->ring[(number + 1) % VP_WRITE_LOG_SIZE];
}

const char *vp_write_outcome_name(enum vp_write_outcome outcome)
{
    static const char *const names[] = {[VP_WRITE_APPLIED] = "applied",
                                        [VP_WRITE_IGNORED] = "ignored",
                                        [VP_WRITE_REFUSED] = "refused",
                                        [VP_WRITE_UNANSWERED] = "unanswered"};
    return names[outcome];
}
