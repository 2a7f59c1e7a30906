/* inlining.h: advice to the compiler, for code that runs in every step. */
#ifndef VP_INLINING_H
#define VP_INLINING_H

/* A function that few steps need. Inlined, it would make every step save registers for it. */
#define VP_RARE __attribute__((noinline))

/* One that is worth a copy for each caller, because its arguments there are constants. */
#define VP_SPECIALISED inline __attribute__((always_inline))

/* A condition that few steps meet. */
#define VP_SELDOM(condition) __builtin_expect_with_probability(!!(condition), 1, 0.001)
#endif
