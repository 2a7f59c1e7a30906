#include "sim/series/weather_header.h"

#include "sim/base/memory.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { HEADER_ROWS = 60 };

double vp_weather_number(const char *text)
{
    const char *comma = strrchr(text, ','), *point = strrchr(text, '.');
    double value;
    return vp_number_parse(text, comma && (!point || comma > point) ? ',' : '.', &value) ? value
                                                                                         : NAN;
}

static double number_in(const struct vp_cells *row, size_t column)
{
    return vp_weather_number(vp_cell(row, column));
}

/* From 1; 0 if there is none. */
static size_t column_of(const struct vp_cells *row, const char *name)
{
    for (size_t i = 0; i < row->count; i++)
        if (vp_names_match(row->cells[i], name))
            return i + 1;
    return 0;
}

static void name_columns(struct vp_weather_header *header, const struct vp_cells *row,
                         const char *const names[static VP_CHANNELS])
{
    for (int i = 0; i < VP_CHANNELS; i++)
        header->columns[i][0] = names[i] ? column_of(row, names[i]) : 0;
}

/* PVGIS writes "Slope: 30 deg.", with a space or a tab. A spreadsheet may have made two cells. */
static void read_pvgis_line(struct vp_weather_header *header, const struct vp_cells *row)
{
    const struct {
        const char *name;
        double *value;
    } facts[] = {{"Latitude", &header->latitude_deg},
                 {"Longitude", &header->longitude_deg},
                 {"Irradiance Time Offset", &header->light_offset_h},
                 {"Slope", &header->slope_deg}};
    const char *colon = strchr(row->cells[0], ':');
    char word[40];
    for (size_t i = 0; colon && i < VP_COUNT(facts); i++)
        if (strncasecmp(row->cells[0], facts[i].name, strlen(facts[i].name)) == 0 &&
            sscanf(colon[1] ? colon + 1 : vp_cell(row, 1), "%39s", word) == 1)
            *facts[i].value = vp_weather_number(word);
}

static void read_pvgis_columns(struct vp_weather_header *header, const struct vp_cells *row)
{
    if (column_of(row, "time(UTC)") && column_of(row, "G(h)")) {
        header->format = VP_PVGIS_TMY;
        header->date_column = column_of(row, "time(UTC)") - 1;
        name_columns(header, row, (const char *[]){"G(h)", "Gb(n)", "Gd(h)", "T2m", "WS10m"});
    } else if (column_of(row, "time") && (column_of(row, "G(i)") || column_of(row, "Gb(i)"))) {
        header->format = VP_PVGIS_HOURLY;
        header->date_column = column_of(row, "time") - 1;
        name_columns(header, row, (const char *[]){"G(i)", NULL, NULL, "T2m", "WS10m"});
        static const char *const parts[VP_CHANNEL_PARTS] = {"Gb(i)", "Gd(i)", "Gr(i)"};
        for (int i = 0; i < VP_CHANNEL_PARTS && !column_of(row, "G(i)"); i++)
            header->columns[VP_GLOBAL][i] = column_of(row, parts[i]);
    }
}

static void read_epw_line(struct vp_weather_header *header, const struct vp_cells *row)
{
    static const size_t columns[VP_CHANNELS] = {14, 15, 16, 7, 22};
    if (vp_names_match(row->cells[0], "LOCATION") && row->count >= 10) {
        /* Counted from the end, since a place's name may hold a comma. */
        header->latitude_deg = number_in(row, row->count - 4);
        header->longitude_deg = number_in(row, row->count - 3);
        header->utc_offset_h = number_in(row, row->count - 2);
    } else if (vp_names_match(row->cells[0], "DATA PERIODS")) {
        header->format = VP_EPW;
        header->rows_per_hour = number_in(row, 2);
        for (int i = 0; i < VP_CHANNELS; i++)
            header->columns[i][0] = columns[i];
    }
}

static void read_tmy3_line(struct vp_weather_header *header, const struct vp_cells *row)
{
    if (row->count == 7 && !isnan(number_in(row, 0)) && isnan(number_in(row, 1))) {
        header->utc_offset_h = number_in(row, 3);
        header->latitude_deg = number_in(row, 4);
        header->longitude_deg = number_in(row, 5);
    } else if (column_of(row, "Date (MM/DD/YYYY)") && column_of(row, "Time (HH:MM)") &&
               column_of(row, "GHI (W/m^2)")) {
        header->format = VP_TMY3;
        header->date_column = column_of(row, "Date (MM/DD/YYYY)") - 1;
        header->time_column = column_of(row, "Time (HH:MM)") - 1;
        name_columns(header, row,
                     (const char *[]){"GHI (W/m^2)", "DNI (W/m^2)", "DHI (W/m^2)", "Dry-bulb (C)",
                                      "Wspd (m/s)"});
    }
}

static void try_delimiter(struct vp_weather_header *header, struct vp_table *table)
{
    struct vp_error ignored;
    *header = (struct vp_weather_header){.latitude_deg = NAN,
                                         .longitude_deg = NAN,
                                         .utc_offset_h = NAN,
                                         .slope_deg = NAN,
                                         .rows_per_hour = 1};
    for (int i = 0; i < HEADER_ROWS && !header->format && vp_table_next(table, &ignored) > 0; i++) {
        read_epw_line(header, &table->row);
        read_tmy3_line(header, &table->row);
        read_pvgis_line(header, &table->row);
        read_pvgis_columns(header, &table->row);
    }
    if (header->format >= VP_PVGIS_TMY)
        header->utc_offset_h = 0;
}

void vp_weather_header_read(struct vp_weather_header *header, struct vp_table *table,
                            const struct vp_file_text *text)
{
    for (const char *delimiter = ",;\t|";; delimiter++) {
        vp_table_open(table, text, *delimiter);
        try_delimiter(header, table);
        if (header->format || !delimiter[1])
            return;
        vp_table_close(table);
    }
}

bool vp_is_weather_file(const struct vp_file_text *text)
{
    struct vp_weather_header header;
    struct vp_table table;
    vp_weather_header_read(&header, &table, text);
    vp_table_close(&table);
    return header.format != VP_NOT_WEATHER;
}
