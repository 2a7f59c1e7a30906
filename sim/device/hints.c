#include "sim/device/hints.h"

#include "sim/base/memory.h"
#include "sim/device/registers.h"
#include "sim/device/wording.h"

/* Both end with 0. */
static const uint8_t READS[] = {VP_READ_HOLDING_REGISTERS, VP_READ_INPUT_REGISTERS, VP_READ_COILS,
                                VP_READ_DISCRETE_INPUTS, 0};
static const uint8_t WRITES[] = {VP_WRITE_REGISTER, VP_WRITE_REGISTERS, VP_WRITE_COIL,
                                 VP_WRITE_COILS, 0};

static bool shows(const struct vp_map *map, const struct vp_row *row,
                  const struct vp_setting *setting)
{
    for (size_t i = 0; i < row->field_count; i++)
        if (vp_field_setting(map, &row->fields[i]) == setting)
            return true;
    return false;
}

/* The row through which one of these functions reaches the same setting, if all such rows have
 * another address. function gets the one that does. */
static const struct vp_row *twin_of(const struct vp_map *map, const struct vp_row *row,
                                    const uint8_t *functions, uint8_t *function)
{
    const struct vp_setting *setting = row ? vp_field_setting(map, row->fields) : NULL;
    const struct vp_row *twin = NULL;
    for (const uint8_t *it = functions; setting && *it; it++) {
        const struct vp_space *space = vp_map_space(map, *it);
        for (size_t i = 0; space && i < space->row_count; i++) {
            const struct vp_row *other = &space->rows[i];
            if (!(functions == READS ? other->readable : other->writable) ||
                !shows(map, other, setting))
                continue;
            if (other->address == row->address)
                return NULL;
            if (!twin) {
                twin = other;
                *function = *it;
            }
        }
    }
    return twin;
}

const struct vp_row *vp_hint_read_back(const struct vp_map *map, uint8_t function, unsigned address,
                                       struct vp_text *text)
{
    const struct vp_row *row = vp_named_row(vp_map_space(map, function), address);
    const struct vp_row *twin = twin_of(map, row, READS, &function);
    if (!twin || !row->writable)
        return NULL;
    vp_text_add(text, "0x%04X is the write address; it reads back at 0x%04X (%s, function %02X)",
                address, twin->address, row->name, function);
    return row;
}

static bool hint_twin(const struct vp_map *map, bool writes, unsigned address, struct vp_text *text)
{
    for (const uint8_t *it = writes ? READS : WRITES; *it; it++) {
        if (!writes && vp_hint_read_back(map, *it, address, text))
            return true;
        uint8_t function;
        const struct vp_row *row = writes ? vp_named_row(vp_map_space(map, *it), address) : NULL;
        const struct vp_row *twin = twin_of(map, row, WRITES, &function);
        if (twin) {
            vp_text_add(text,
                        "0x%04X is the read address; it is written at 0x%04X (%s, function %02X)",
                        address, twin->address, twin->name, function);
            return true;
        }
    }
    return false;
}

/* The value at which such a request would start, if the map would take it. */
static const struct vp_row *would_start_at(const struct vp_space *space, bool writes,
                                           struct vp_addresses addresses)
{
    struct vp_error ignored;
    const struct vp_row *row = vp_named_row(space, addresses.first);
    if (!row || row->address != addresses.first || !(writes || row->readable) ||
        vp_registers_split(space, addresses))
        return NULL;
    return (writes ? vp_registers_check_write : vp_registers_check_read)(space, addresses, &ignored)
               ? NULL
               : row;
}

static bool hint_function(const struct vp_map *map, bool writes, struct vp_addresses addresses,
                          struct vp_text *text)
{
    for (const uint8_t *it = writes ? WRITES : READS; *it; it++) {
        const bool too_many =
            addresses.count > 1 && (*it == VP_WRITE_REGISTER || *it == VP_WRITE_COIL);
        const struct vp_row *row = would_start_at(vp_map_space(map, *it), writes, addresses);
        if (row && !too_many) {
            vp_text_add(text, "wrong function? %02X %s %s there", *it, writes ? "writes" : "reads",
                        row->name);
            return true;
        }
    }
    return false;
}

static bool hint_shift(const struct vp_space *space, bool writes, struct vp_addresses addresses,
                       struct vp_text *text)
{
    static const struct {
        int by;
        const char *question;
    } shifts[] = {{-1, "off by one?"},
                  {1, "off by one?"},
                  {-30001, "a register number, not an address?"},
                  {-40001, "a register number, not an address?"}};
    /* A request that starts at a value has some other fault, such as its count. */
    const struct vp_row *row = vp_named_row(space, addresses.first);
    if (row && row->address == addresses.first && (row->writable || !writes))
        return false;
    for (size_t i = 0; i < VP_COUNT(shifts); i++) {
        const int first = (int)addresses.first + shifts[i].by;
        const struct vp_addresses shifted = {(unsigned)first, addresses.count};
        row = first < 0 ? NULL : would_start_at(space, writes, shifted);
        if (row) {
            vp_text_add(text, "%s %s is at 0x%04X", shifts[i].question, row->name, row->address);
            return true;
        }
    }
    return false;
}

void vp_hint_refusal(const struct vp_map *map, const struct vp_request *request, int exception,
                     struct vp_text *text)
{
    const bool writes = request->write.count > 0;
    const struct vp_addresses addresses = writes ? request->write : request->read;
    char buffer[160];
    struct vp_text hint = vp_text_start(buffer, sizeof buffer);
    if (!addresses.count || exception == VP_ILLEGAL_VALUE)
        return;
    if (hint_twin(map, writes, addresses.first, &hint) ||
        hint_function(map, writes, addresses, &hint) ||
        hint_shift(vp_map_space(map, request->function), writes, addresses, &hint))
        vp_text_add(text, "; %s", buffer);
}
