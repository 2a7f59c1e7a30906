#include "sim/plant/cells.h"

#include "sim/base/maths.h"
#include "sim/plant/battery.h"

#include <string.h>
#include <sys/param.h>

enum { CELLS_PER_SENSOR = 8, SHUFFLE_PRIME = 7919 };

static int cell_count(const struct vp_battery *battery)
{
    return battery->present ? (int)battery->cells : 0;
}

static int groups(int items, int per_group)
{
    return (items + per_group - 1) / per_group;
}

static int module_count(const struct vp_battery *battery)
{
    return groups(cell_count(battery), (int)battery->cells_per_module);
}

/* A stride that is prime to count visits each rank. */
static int rank_of(int index, int count)
{
    return (index + 3) * SHUFFLE_PRIME % count;
}

/* Spreads count ranks evenly over 0 to 1. */
static double share_of(int rank, int count)
{
    return count > 1 ? (double)rank / (count - 1) : 0.5;
}

/* Zeroes the values, and returns how many of them are of cells that the battery has. */
static int start_series(const struct vp_battery *battery, int first, int wanted, double *values)
{
    memset(values, 0, (size_t)wanted * sizeof *values);
    return MAX(0, MIN(wanted, cell_count(battery) - first));
}

static void cell_voltages_v(const void *part, int first, int wanted, double *values)
{
    const struct vp_battery *battery = part;
    const int count = cell_count(battery), there = start_series(battery, first, wanted, values);
    if (!count)
        return;
    const double low_v = battery->cell_min_v, span_v = battery->cell_max_v - low_v;
    const int stride = SHUFFLE_PRIME % count;
    int ranks[VP_BATTERY_CELLS];
    for (int i = 0, rank = rank_of(first, count); i < there; i++) {
        ranks[i] = rank;
        rank += rank < count - stride ? stride : stride - count;
    }
    /* The compiler uses vector instructions only for a loop that leaves no remainder. */
    const int bulk = count > 1 ? there & ~3 : 0;
    for (int i = 0; i < bulk; i++)
        values[i] = low_v + span_v * share_of(ranks[i], count);
    for (int i = bulk; i < there; i++)
        values[i] = low_v + span_v * share_of(ranks[i], count);
}

/* Each module shares its cells evenly among its sensors. */
static int sensor_of(const struct vp_battery *battery, int cell)
{
    const int size = (int)battery->cells_per_module, sensors = groups(size, CELLS_PER_SENSOR);
    return cell / size * sensors + cell % size * sensors / size;
}

static int first_cell_of(const struct vp_battery *battery, int sensor)
{
    const int size = (int)battery->cells_per_module, sensors = groups(size, CELLS_PER_SENSOR);
    return sensor / sensors * size + groups(sensor % sensors * size, sensors);
}

static void cell_temps_c(const void *part, int first, int wanted, double *values)
{
    const struct vp_battery *battery = part;
    const int count = cell_count(battery), there = start_series(battery, first, wanted, values);
    if (!count)
        return;
    const int sensors = sensor_of(battery, count - 1) + 1;
    for (int i = 0; i < there;) {
        const int sensor = sensor_of(battery, first + i);
        const double warmth = share_of(rank_of(sensor, sensors), sensors);
        const double temp_c = battery->temp_c + battery->half_spread_k * (2 * warmth - 1);
        const int end = MIN(there, first_cell_of(battery, sensor + 1) - first);
        while (i < end)
            values[i++] = temp_c;
    }
}

static double one_of(const void *part, int index, vp_series_getter *get)
{
    double value;
    get(part, index, 1, &value);
    return value;
}

static double cell_voltage_v(const void *part, int cell)
{
    return one_of(part, cell, cell_voltages_v);
}

static double cell_temp_c(const void *part, int cell)
{
    return one_of(part, cell, cell_temps_c);
}

static int cells_in_module(const struct vp_battery *battery, int module)
{
    const int size = (int)battery->cells_per_module;
    return (int)vp_clamp(cell_count(battery) - module * size, 0, size);
}

static double module_sum(const struct vp_battery *battery, int module, vp_series_getter *get)
{
    const int count = cells_in_module(battery, module);
    double values[VP_BATTERY_CELLS], sum = 0;
    get(battery, module * (int)battery->cells_per_module, count, values);
    for (int i = count; i-- > 0;)
        sum += values[i];
    return sum;
}

static double module_voltage_v(const void *part, int module)
{
    return module_sum(part, module, cell_voltages_v);
}

static double module_temp_c(const void *part, int module)
{
    const int count = cells_in_module(part, module);
    return count ? module_sum(part, module, cell_temps_c) / count : 0;
}

/* The monitoring board runs a little warmer than the cells below it. */
static double module_board_temp_c(const void *part, int module)
{
    return cells_in_module(part, module) ? module_temp_c(part, module) + 3 : 0;
}

/* A terminal warms with the square of the current: by 8 K at one capacity an hour. */
static double module_terminal_temp_c(const void *part, int module)
{
    const struct vp_battery *battery = part;
    const double rate = battery->current_a / battery->capacity_ah;
    return cells_in_module(part, module) ? module_temp_c(part, module) + 8 * rate * rate : 0;
}

double vp_battery_modules(const void *part, int index)
{
    (void)index;
    return module_count(part);
}

double vp_battery_temp_max_c(const void *part, int index)
{
    (void)index;
    const struct vp_battery *battery = part;
    return battery->temp_c + battery->half_spread_k;
}

double vp_battery_temp_min_c(const void *part, int index)
{
    (void)index;
    const struct vp_battery *battery = part;
    return battery->temp_c - battery->half_spread_k;
}

/* Defines the series getter NAME from a getter. */
#define SERIES(name, get)                                                                          \
    static void name(const void *part, int first, int count, double *values)                       \
    {                                                                                              \
        for (int i = 0; i < count; i++)                                                            \
            values[i] = get(part, first + i);                                                      \
    }

SERIES(module_voltages_v, module_voltage_v)
SERIES(module_temps_c, module_temp_c)
SERIES(board_temps_c, module_board_temp_c)
SERIES(terminal_temps_c, module_terminal_temp_c)

/* Among count items from first, the offset of the first with the highest value times sign. */
static int extreme(const struct vp_battery *battery, vp_series_getter *get, int first, int count,
                   double sign)
{
    double values[VP_BATTERY_CELLS], best_value = -INFINITY;
    int best = 0;
    get(battery, first, count, values);
    for (int i = 0; i < count; i++) {
        if (sign * values[i] > best_value) {
            best = i;
            best_value = sign * values[i];
        }
    }
    return best;
}

/* Defines NAME_at, the number of the extreme item, and NAME, its value. */
#define EXTREME(name, get, count, sign)                                                            \
    static double name##_at(const void *part, int index)                                           \
    {                                                                                              \
        (void)index;                                                                               \
        return extreme(part, get, 0, count(part), sign) + 1;                                       \
    }                                                                                              \
    static double name(const void *part, int index)                                                \
    {                                                                                              \
        return one_of(part, (int)name##_at(part, index) - 1, get);                                 \
    }

EXTREME(cell_max_v, cell_voltages_v, cell_count, 1)
EXTREME(cell_min_v, cell_voltages_v, cell_count, -1)
EXTREME(cell_max_c, cell_temps_c, cell_count, 1)
EXTREME(cell_min_c, cell_temps_c, cell_count, -1)
EXTREME(module_max_v, module_voltages_v, module_count, 1)
EXTREME(module_min_v, module_voltages_v, module_count, -1)
EXTREME(module_max_c, module_temps_c, module_count, 1)
EXTREME(module_min_c, module_temps_c, module_count, -1)
EXTREME(board_max_c, board_temps_c, module_count, 1)
EXTREME(board_min_c, board_temps_c, module_count, -1)
EXTREME(terminal_max_c, terminal_temps_c, module_count, 1)
EXTREME(terminal_min_c, terminal_temps_c, module_count, -1)

/* The number within a module, from 1, of its extreme cell; 0 beyond the last module. */
static int extreme_in_module(const struct vp_battery *battery, int module, vp_series_getter *get,
                             double sign)
{
    const int count = cells_in_module(battery, module);
    return count ? extreme(battery, get, module * (int)battery->cells_per_module, count, sign) + 1
                 : 0;
}

/* Defines NAME_module and NAME_cell, which locate the battery's extreme cell, and module_NAME_at,
 * which locates a module's. */
#define LOCATED(name, get, sign)                                                                   \
    VP_DERIVE(name##_module, struct vp_battery,                                                    \
              it->present ? ceil(name##_at(it, 0) / it->cells_per_module) : 0)                     \
    static double module_##name##_at(const void *part, int module)                                 \
    {                                                                                              \
        return extreme_in_module(part, module, get, sign);                                         \
    }                                                                                              \
    VP_DERIVE(name##_cell, struct vp_battery,                                                      \
              it->present ? module_##name##_at(it, (int)name##_module(it, 0) - 1) : 0)

LOCATED(cell_max_v, cell_voltages_v, 1)
LOCATED(cell_min_v, cell_voltages_v, -1)
LOCATED(cell_max_c, cell_temps_c, 1)
LOCATED(cell_min_c, cell_temps_c, -1)

/* clang-format off */
#define MODULE_AND_CELL(name)                                                                      \
    {#name "_module", "The module of that cell, from 1", .get = name##_module, VP_INTEGER},        \
    {#name "_cell", "Its place in that module, from 1", .get = name##_cell, VP_INTEGER}
#define VALUE_AND_PLACE(name, help)                                                                \
    {#name, help, .get = (name)},                                                                  \
    {#name "_at", "Which one that is, from 1", .get = name##_at, VP_INTEGER}
/* clang-format on */

static const struct vp_quantity extreme_quantities[] = {
    VALUE_AND_PLACE(cell_max_v, "Highest cell voltage"),
    MODULE_AND_CELL(cell_max_v),
    VALUE_AND_PLACE(cell_min_v, "Lowest cell voltage"),
    MODULE_AND_CELL(cell_min_v),
    VALUE_AND_PLACE(cell_max_c, "Warmest cell"),
    MODULE_AND_CELL(cell_max_c),
    VALUE_AND_PLACE(cell_min_c, "Coldest cell"),
    MODULE_AND_CELL(cell_min_c),
    VALUE_AND_PLACE(module_max_v, "Highest module voltage"),
    VALUE_AND_PLACE(module_min_v, "Lowest module voltage"),
    VALUE_AND_PLACE(module_max_c, "Warmest module"),
    VALUE_AND_PLACE(module_min_c, "Coldest module"),
    VALUE_AND_PLACE(board_max_c, "Warmest module's board"),
    VALUE_AND_PLACE(board_min_c, "Coldest module's board"),
    VALUE_AND_PLACE(terminal_max_c, "Warmest module's terminal"),
    VALUE_AND_PLACE(terminal_min_c, "Coldest module's terminal"),
    {0},
};

const struct vp_part_type vp_extremes_type = {
    "extremes", "A battery's outermost cells and modules.", .quantities = extreme_quantities};

static const struct vp_quantity cell_quantities[] = {
    {"voltage_v", "At its terminals", .get = cell_voltage_v, .get_series = cell_voltages_v},
    {"temp_c", "Up to eight cells of a module share a sensor", .get = cell_temp_c,
     .get_series = cell_temps_c},
    {0},
};

const struct vp_part_type vp_cell_type = {"cell", "One cell; 0 beyond the last.",
                                          .quantities = cell_quantities};

static const struct vp_quantity module_quantities[] = {
    {"voltage_v", "Sum of its cells", .get = module_voltage_v},
    {"temp_c", "Mean of its cells", .get = module_temp_c},
    {"board_temp_c", "Of its monitoring board", .get = module_board_temp_c},
    {"terminal_temp_c", "Of its power terminals", .get = module_terminal_temp_c},
    {"cell_max_v_at", "Its highest cell, from 1", .get = module_cell_max_v_at, VP_INTEGER},
    {"cell_min_v_at", "Its lowest cell, from 1", .get = module_cell_min_v_at, VP_INTEGER},
    {"cell_max_c_at", "Its warmest cell, from 1", .get = module_cell_max_c_at, VP_INTEGER},
    {"cell_min_c_at", "Its coldest cell, from 1", .get = module_cell_min_c_at, VP_INTEGER},
    {0},
};

const struct vp_part_type vp_module_type = {"module", "One module; 0 beyond the last.",
                                            .quantities = module_quantities};
