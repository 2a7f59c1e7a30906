/* variables.h: the environment variables that tell the EMS where the plant listens. */
#ifndef VP_VARIABLES_H
#define VP_VARIABLES_H
#include "sim/cli/cli.h"

/* Returns NAME=VALUE texts, ending with NULL; or NULL with err set if two links would share a name.
 * The links must be open. http may be NULL. */
char **vp_variables_new(const struct vp_context *context, const struct vp_http *http,
                        struct vp_error *err);

/* variables may be NULL. */
void vp_variables_free(char **variables);
#endif
