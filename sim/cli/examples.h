/* examples.h: the commands' examples. examples.txt, which is built into the binary, gives each as
 * a line of comment and a line of shell. */
#ifndef VP_CLI_EXAMPLES_H
#define VP_CLI_EXAMPLES_H
#include "sim/base/error.h"

void vp_examples_print(const char *command);

/* Sets err to say that the command needs something, such as "a PROFILE", with its first example.
 * Returns the code. */
int vp_examples_explain(const char *command, const char *needed, int code, struct vp_error *err);
#endif
