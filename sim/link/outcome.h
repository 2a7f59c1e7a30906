/* outcome.h: a request on its way through a link, and what becomes of it. */
#ifndef VP_OUTCOME_H
#define VP_OUTCOME_H
#include "sim/link/client.h"
#include "sim/modbus/frame.h"

struct vp_outcome {
    struct vp_client *client;
    const struct vp_frame *request;
    bool lost; /* a fault loses the answer */
    /* These two are the device's, as they were before the request. */
    double delay_s; /* 0 on a link that is not paced */
    struct vp_format format;
    struct vp_answer rival;    /* that of a second device with this address, if length is not 0 */
    struct vp_traffic traffic; /* holds the device, the answer and the faults */
};

void vp_outcome_start(struct vp_outcome *outcome, struct vp_client *client,
                      const struct vp_frame *request);

/* Makes the device the outcome's, with its delay and its format. */
void vp_outcome_address(struct vp_outcome *outcome, struct vp_device *device);

/* Has the outcome's device carry out the request, and logs why if it does not. */
void vp_outcome_ask(struct vp_outcome *outcome);

/* Leaves the request without an answer, and logs why. */
void vp_outcome_silence(struct vp_outcome *outcome, const char *format, ...) VP_PRINTF(2);

/* Answers with an exception in the device's place, and logs why. */
void vp_outcome_refuse(struct vp_outcome *outcome, uint8_t code, const char *reason);

/* Adds to the list of what faults did. */
void vp_outcome_blame(struct vp_outcome *outcome, const char *format, ...) VP_PRINTF(2);

/* Shows the outcome to the link's observers. */
void vp_outcome_report(struct vp_outcome *outcome, bool replied);
#endif
