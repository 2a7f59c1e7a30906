/* maths.h: small numeric helpers. None of them expects NaN. */
#ifndef VP_MATHS_H
#define VP_MATHS_H
#include <math.h>
#include <stddef.h>

/* fmin and fmax are library calls, because of their rules for NaN. */
static inline double vp_min(double a, double b)
{
    return a < b ? a : b;
}

static inline double vp_max(double a, double b)
{
    return a > b ? a : b;
}

static inline double vp_clamp(double value, double low, double high)
{
    return vp_min(vp_max(value, low), high);
}

/* 0 at from and 1 at to, linear between them and flat beyond. from may be the larger one. */
static inline double vp_fraction(double value, double from, double to)
{
    return vp_clamp((value - from) / (to - from), 0, 1);
}

static inline double vp_radians(double degrees)
{
    return degrees * (M_PI / 180);
}

static inline double vp_degrees(double radians)
{
    return radians * (180 / M_PI);
}

/* The share of the way to its target that a first-order lag covers in elapsed_s. */
static inline double vp_lag_share(double elapsed_s, double tau_s)
{
    if (elapsed_s < 0.01 * tau_s) {
        const double x = elapsed_s / tau_s;
        return x * (1 - x / 2);
    }
    return elapsed_s >= 30 * tau_s ? 1 : 1 - exp(-elapsed_s / tau_s);
}

/* Linear between points with ascending x, and flat beyond them. */
static inline double vp_interpolate(const double *x, const double *y, size_t count, double at)
{
    if (at <= x[0])
        return y[0];
    for (size_t i = 1; i < count; i++)
        if (at < x[i])
            return y[i - 1] + (y[i] - y[i - 1]) * (at - x[i - 1]) / (x[i] - x[i - 1]);
    return y[count - 1];
}
#endif
