/* link.h: Modbus requests that survive a bad link. Its place comes from the variables that
 * `vplant test` sets: VPLANT_LAN_HOST and _PORT, or VPLANT_BUS_PATH and _BAUD. */
#ifndef EMS_LINK_H
#define EMS_LINK_H
#include "options.h"

#include <modbus.h>

/* Function 04, 06 or 10 (hex). */
struct request {
    int unit, function, address, count;
    uint16_t *words;
};

struct link {
    const struct options *options;
    modbus_t *modbus;
    bool connected, echoes;
    int failures; /* in a row */
};

/* Connects on its first request. Exits if the variables are missing. */
struct link link_new(const struct options *options);

/* Returns false, having logged why, if every attempt failed. */
bool link_ask(struct link *link, struct request request, int attempts);

void link_free(struct link *link);
#endif
