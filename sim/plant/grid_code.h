/* grid_code.h: the rules under which an inverter may run on the grid: when it must leave, when it
 * may come back, and how it supports the grid meanwhile. Firmware sets them from its registers. */
#ifndef VP_GRID_CODE_H
#define VP_GRID_CODE_H
#include "sim/plant/control.h"
#include "sim/plant/port.h"

enum { VP_TRIP_LEVELS = 2, VP_CURVE_POINTS = 4, VP_MEAN_SLOTS = 20 };

enum vp_grid_trouble {
    VP_UNDERVOLTAGE = 1 << 0,
    VP_OVERVOLTAGE = 1 << 1,
    VP_UNDERFREQUENCY = 1 << 2,
    VP_OVERFREQUENCY = 1 << 3,
    VP_MEAN_OVERVOLTAGE = 1 << 4,
    VP_GRID_LOST = 1 << 5,
    VP_PHASE_LOST = 1 << 6,
    VP_GRID_TROUBLES = (1 << 7) - 1,
};

struct vp_trip {
    double limit, delay_s, elapsed_s;
};

struct vp_curve {
    double x[VP_CURVE_POINTS], y[VP_CURVE_POINTS];
};

/* Changes the active power with the frequency's distance from start_hz. */
struct vp_droop {
    double enabled, start_hz, stop_hz, droop_pct, delay_s, holds, release_s, of_rating;
    double zero_hz, full_hz; /* if full_hz is not 0, these two replace droop_pct */
    bool active;
    double elapsed_s, frozen_w, shift_w;
};

/* The last ten minutes of the voltage's excess over nominal, as integrals over equal slots. */
struct vp_voltage_history {
    float slots_vs[VP_MEAN_SLOTS];
    unsigned oldest;
    double closed_vs;       /* the sum of the slots */
    double open_vs, open_s; /* the slot under way */
};

struct vp_grid_code {
    double nominal_v, nominal_hz;
    struct vp_trip trips[4][VP_TRIP_LEVELS]; /* in the order of the first four troubles */
    double mean_limit_v, mean_v;
    struct vp_voltage_history history;
    struct vp_range reconnect_v, reconnect_hz;
    double reconnect_s, gradient_pct_min;
    double trip_voltage_v, trip_frequency_hz;
    uint32_t troubles;
    bool timing; /* the grid was beyond some trip's limit at the last look */

    struct vp_droop over_droop, under_droop;
    double volt_watt_enabled, volt_watt_lag_s, volt_watt_pct[2]; /* of charge, then of output */
    struct vp_curve volt_watt, volt_var, watt_factor;
    double reactive_lag_s, lock_in, lock_out;
    double volt_var_delay_s, volt_var_elapsed_s;
    bool locked_in;
    double ramp_pct, reactive_var;
};

extern const struct vp_part_type vp_grid_code_type;

/* The defaults follow EN 50549-1, with the gradient and every support function off. */
void vp_grid_code_init(struct vp_grid_code *code, double nominal_v, double nominal_hz);

/* Updates troubles from the voltage at the port. They last until the grid is fit to reconnect.
 * While the converter is connecting, leaving the window for reconnection is a trouble too. */
void vp_grid_code_watch(struct vp_grid_code *code, const struct vp_port *port, bool connecting,
                        const struct vp_step *step);

/* Restarts the gradient and the support functions, for a converter that is off the grid. */
void vp_support_stop(struct vp_grid_code *code);

/* The range of active power that the gradient, P(f) and P(U) leave to the converter. */
struct vp_range vp_support_active_w(struct vp_grid_code *code, const struct vp_port *port,
                                    const struct vp_converter *converter,
                                    const struct vp_step *step);

/* The power that P(f) takes away for each hertz of over-frequency, or would from now on. */
double vp_support_w_per_hz(const struct vp_grid_code *code, const struct vp_converter *converter);

/* The reactive power for the intent's mode, within limit_var. Positive is over-excited. */
double vp_support_reactive_var(struct vp_grid_code *code, const struct vp_intent *intent,
                               const struct vp_port *port, const struct vp_converter *converter,
                               double limit_var, const struct vp_step *step);
#endif
