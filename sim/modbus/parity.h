/* parity.h: the names of a serial line's parities, which C keeps as letters. */
#ifndef VP_PARITY_H
#define VP_PARITY_H

#define VP_PARITY_LETTERS "NEO"
extern const char *const vp_parity_names[3]; /* in the order of the letters */

/* To both, anything but those letters is no parity. */
int vp_parity_index(char parity);
const char *vp_parity_name(char parity);
#endif
