#include "sim/base/memory.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

uint8_t take_byte(struct input *input)
{
    if (!input->size)
        return 0;
    input->size--;
    return *input->data++;
}

uint16_t take_word(struct input *input)
{
    const uint8_t high = take_byte(input);
    return (uint16_t)(high << 8 | take_byte(input));
}

void take_line(struct input *input, char *line, size_t room)
{
    size_t length = 0;
    for (char next; input->size && length + 1 < room && (next = (char)take_byte(input)) != '\n';)
        line[length++] = next;
    line[length] = '\0';
}

void *exact_copy(const void *bytes, size_t size)
{
    return memcpy(vp_alloc(size, 1), bytes, size);
}

const char *as_file(struct input input)
{
    static char path[32];
    static int fd = -1;
    if (fd < 0)
        fd = memfd_create("input", 0);
    REQUIRE(ftruncate(fd, 0) == 0 && pwrite(fd, input.data, input.size, 0) == (ssize_t)input.size);
    snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    return path;
}
