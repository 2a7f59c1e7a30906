/* step.h: what every part is told about the step it takes. */
#ifndef VP_STEP_H
#define VP_STEP_H

struct vp_step {
    double dt_s;     /* for energy, heat and trip timers; 0 when the plant is only solved again */
    double dt_h;     /* the same in hours */
    double settle_s; /* for lags and recoveries: dt_s, or ages when the plant starts up settled */
    double room_temp_c;
};
#endif
