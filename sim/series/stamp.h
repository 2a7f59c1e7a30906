/* stamp.h: dates and times as people write them. */
#ifndef VP_STAMP_H
#define VP_STAMP_H
#include <stdbool.h>
#include <stdint.h>

struct vp_stamp {
    bool has_date, has_time, has_offset;
    bool bare;       /* only digits, so it might be any number */
    bool order_open; /* as in 03/04/2026: day and month may have to swap */
    bool dotted;
    int year, month, day;
    int64_t time_ms; /* since midnight, up to 24:00 */
    int offset_s;
};

/* Reads a date, a time of day, both, or Unix time. Of a range it reads the start. */
bool vp_stamp_parse(const char *text, struct vp_stamp *stamp);

/* Finds its days since 1970. Returns false if the calendar has no such day, from 1900 to 2299. */
bool vp_stamp_day(const struct vp_stamp *stamp, bool month_first, int64_t *day);
#endif
