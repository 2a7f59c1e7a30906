/* Runs a target without libFuzzer: on each file, and then on seeded inputs, of which some are
 * mutations of the files and some are noise. Usage: TARGET ROUNDS LAST FILE...
 * Each input is first written to LAST, so the one that crashed is there afterwards. */
#include "sim/base/random.h"
#include "tests/fuzz/fuzz.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

enum { INPUT_MAX = 65536, NOISE_MAX = 1024, EDITS_MAX = 4, SPAN_MAX = 16 };

struct replay {
    uint64_t stream, place;
    int last;
    uint8_t bytes[INPUT_MAX];
    size_t size;
};

static size_t below(struct replay *replay, size_t end)
{
    return (size_t)(vp_random_uniform(replay->stream, replay->place++) * (double)end);
}

static void load(struct replay *replay, const char *path)
{
    FILE *file = fopen(path, "rb");
    REQUIRE(file);
    replay->size = fread(replay->bytes, 1, INPUT_MAX - EDITS_MAX * SPAN_MAX, file);
    fclose(file);
}

static void edit(struct replay *replay)
{
    const size_t at = below(replay, replay->size), rest = replay->size - at;
    const size_t span = below(replay, rest < SPAN_MAX ? rest : SPAN_MAX);
    uint8_t *place = replay->bytes + at;
    switch (below(replay, 4)) {
    case 0:
        *place = below(replay, 256);
        break;
    case 1:
        *place = replay->bytes[below(replay, replay->size)];
        break;
    case 2:
        memmove(place, place + span, rest - span);
        replay->size -= span;
        break;
    default:
        memmove(place + span, place, rest);
        replay->size += span;
    }
}

static void invent(struct replay *replay, const char *path)
{
    load(replay, path);
    const uint8_t *line_end = memchr(replay->bytes, '\n', replay->size);
    if (below(replay, 2)) {
        for (size_t edits = 1 + below(replay, EDITS_MAX); edits; edits--)
            edit(replay);
        return;
    }
    /* The first line often picks the parser or the device. */
    replay->size = line_end && below(replay, 2) ? line_end + 1 - replay->bytes : 0;
    for (const size_t end = below(replay, NOISE_MAX); replay->size < end;)
        replay->bytes[replay->size++] = below(replay, 256);
}

static void run(const struct replay *replay)
{
    REQUIRE(pwrite(replay->last, replay->bytes, replay->size, 0) == (ssize_t)replay->size &&
            ftruncate(replay->last, (off_t)replay->size) == 0);
    uint8_t *copy = exact_copy(replay->bytes, replay->size);
    LLVMFuzzerTestOneInput(copy, replay->size);
    free(copy);
}

int main(int argc, char **argv)
{
    static struct replay replay;
    REQUIRE(argc > 3);
    const char *seed = getenv("SEED");
    replay.stream = vp_random_stream(1, seed ? seed : "");
    replay.last = open(argv[2], O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
    for (int i = 3; i < argc; i++) {
        load(&replay, argv[i]);
        run(&replay);
    }
    for (long rounds = strtol(argv[1], NULL, 10); rounds > 0; rounds--) {
        invent(&replay, argv[3 + below(&replay, argc - 3)]);
        run(&replay);
    }
    return 0;
}
