#include "sim/plant/ct.h"

#include <math.h>

/* The meter multiplies one phase's voltage by another's current, which lags it by a further 120 or
 * 240 degrees. */
static void misread_phase(const struct vp_cts *cts, int phase, const struct vp_port *source,
                          double sign, struct vp_port *reading)
{
    const int shift = cts->shift[phase], clamped = (phase + shift) % VP_PHASES;
    const double *voltage_v = source->bus->voltage_v;
    if (shift == VP_PHASES || voltage_v[clamped] <= 0)
        return;
    const double ratio = voltage_v[phase] / voltage_v[clamped];
    const double gain = (cts->reversed >> phase & 1 ? -sign : sign) * ratio;
    const double angle = shift * 2 * M_PI / VP_PHASES;
    const double p = source->power_w[clamped], q = source->reactive_var[clamped];
    reading->power_w[phase] = gain * (p * cos(angle) - q * sin(angle));
    reading->reactive_var[phase] = gain * (p * sin(angle) + q * cos(angle));
    reading->harmonic_va[phase] = ratio * source->harmonic_va[clamped];
}

void vp_cts_read_each(const struct vp_cts *cts, const struct vp_port *source, bool reversed,
                      struct vp_port *reading)
{
    const double sign = reversed ? -1 : 1;
    vp_port_clear(reading);
    for (int i = reading->phases.first; i < reading->phases.end; i++) {
        if (vp_cts_miswired(cts))
            misread_phase(cts, i, source, sign, reading);
        else
            vp_port_add_on(reading, i, sign * source->power_w[i], sign * source->reactive_var[i],
                           source->harmonic_va[i]);
    }
}

static double clamped_phase(const void *part, int index)
{
    const int shift = ((const struct vp_cts *)part)->shift[index];
    return shift == VP_PHASES ? 0 : (index + shift) % VP_PHASES + 1;
}

static void set_clamped_phase(void *part, int index, double phase)
{
    ((struct vp_cts *)part)->shift[index] =
        phase ? ((int)phase - 1 - index + VP_PHASES) % VP_PHASES : VP_PHASES;
}

VP_DERIVE(reversed, struct vp_cts, it->reversed >> index & 1)

static void set_reversed(void *part, int index, double on)
{
    struct vp_cts *cts = part;
    cts->reversed = (cts->reversed & ~(1U << index)) | (unsigned)on << index;
}

static const struct vp_quantity quantities[] = {
    {"phase", "The conductor that it is clamped on; 0 is none. Default: its own", VP_INPUT(0, 3),
     VP_INTEGER, .get = clamped_phase, .set = set_clamped_phase},
    {"reversed", "Fitted the wrong way round", VP_SWITCH(INPUT), .get = reversed,
     .set = set_reversed},
    {0},
};

const struct vp_part_type vp_ct_type = {"ct", "The current transformer of one of a meter's phases.",
                                        .quantities = quantities};
