/* fuzz.h: what the targets share. Each fuzz_NAME.c is linked with libFuzzer for `make fuzz`, and
 * with replay.c for `make test`. They run in the project's top folder. */
#ifndef VP_FUZZ_H
#define VP_FUZZ_H
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define REQUIRE(condition)                                                                         \
    ((condition)                                                                                   \
         ? (void)0                                                                                 \
         : (fprintf(stderr, "%s:%d: %s fails\n", __FILE__, __LINE__, #condition), abort()))

/* What is left of an input. */
struct input {
    const uint8_t *data;
    size_t size;
};

/* Past the end these give zeros. */
uint8_t take_byte(struct input *input);
uint16_t take_word(struct input *input);

/* The bytes up to LF, or as many as fit, as a text. */
void take_line(struct input *input, char *line, size_t room);

/* A copy without a byte to spare, so that ASan sees a read past its end. The caller frees it. */
void *exact_copy(const void *bytes, size_t size);

/* The path of a file that holds the input until the next call. */
const char *as_file(struct input input);
#endif
