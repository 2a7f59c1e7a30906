/* log.h: messages for the user, on stderr. */
#ifndef VP_LOG_H
#define VP_LOG_H
#include "sim/base/error.h"

/* Writes "vplant: MESSAGE" as one line. Control characters in the message become spaces. */
void vp_log(const char *format, ...) VP_PRINTF(1);
#endif
