#include "sim/series/text.h"

#include "sim/base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum { SMALL_FILE_BYTES = 65536 }; /* is read sooner than it is mapped */

static const char UTF_8[] = "UTF-8", NOT_TEXT[] = "this is not a text file";

struct mark {
    const char *bytes;
    size_t size;
    const char *meaning;
};

static const struct mark *find_mark(const struct mark *marks, size_t count,
                                    const struct vp_file_text *text)
{
    for (size_t i = 0; i < count; i++)
        if (text->size >= marks[i].size && memcmp(text->bytes, marks[i].bytes, marks[i].size) == 0)
            return &marks[i];
    return NULL;
}

static int refuse_containers(const struct vp_file_text *text, struct vp_error *err)
{
    static const struct mark marks[] = {
        {"PK\3\4", 4, "this is a workbook or a ZIP archive; save it as CSV"},
        {"\xD0\xCF\x11\xE0", 4, "this is a workbook; save it as CSV"},
        {"<?xml", 5, "this is XML, perhaps a workbook; save it as CSV"},
        {"\x1F\x8B", 2, "this is compressed; unpack it with gunzip"},
        {"%PDF-", 5, "this is a PDF; export the data as CSV"},
    };
    const struct mark *mark = find_mark(marks, VP_COUNT(marks), text);
    return mark ? vp_error_set(err, -EINVAL, "%s", mark->meaning) : 0;
}

/* Takes a byte-order mark off the text. Returns the encoding that it names, or NULL. */
static const char *take_byte_order_mark(struct vp_file_text *text)
{
    static const struct mark marks[] = {
        {"\xEF\xBB\xBF", 3, UTF_8},      {"\xFF\xFE\0\0", 4, "UTF-32LE"},
        {"\0\0\xFE\xFF", 4, "UTF-32BE"}, {"\xFF\xFE", 2, "UTF-16LE"},
        {"\xFE\xFF", 2, "UTF-16BE"},
    };
    const struct mark *mark = find_mark(marks, VP_COUNT(marks), text);
    if (!mark)
        return NULL;
    text->bytes += mark->size;
    text->size -= mark->size;
    return mark->meaning;
}

/* Digits and delimiters leave every other byte of UTF-16 zero. */
static const char *spot_utf16(const struct vp_file_text *text)
{
    const size_t size = text->size < 1024 ? text->size : 1024;
    if (!memchr(text->bytes, 0, size))
        return NULL;
    size_t zeros[2] = {0, 0};
    for (size_t i = 0; i < size; i++)
        zeros[i % 2] += !text->bytes[i];
    if (zeros[1] > size / 4 && zeros[0] <= size / 32)
        return "UTF-16LE";
    return zeros[0] > size / 4 && zeros[1] <= size / 32 ? "UTF-16BE" : NULL;
}

/* The length of the character above ASCII that starts here; 0 if it is not valid UTF-8. */
static size_t sequence_length(const unsigned char *at, size_t left)
{
    const size_t length = *at >= 0xF0 ? 4 : *at >= 0xE0 ? 3 : 2;
    if (*at < 0xC2 || *at > 0xF4 || length > left)
        return 0;
    uint32_t code = *at & 0x7F >> length;
    for (size_t i = 1; i < length; i++) {
        if ((at[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (at[i] & 0x3F);
    }
    static const uint32_t least[] = {[2] = 0x80, 0x800, 0x10000};
    return code >= least[length] && code <= 0x10FFFF && code >> 11 != 0x1B ? length : 0;
}

/* Skips, eight bytes at a time, ASCII that holds no line end and no zero. Most of a file is that.
 */
static size_t skip_plain(const struct vp_file_text *text, size_t at)
{
    const uint64_t each = UINT64_MAX / 0xFF;
    for (uint64_t word; text->size - at >= sizeof word; at += sizeof word) {
        memcpy(&word, text->bytes + at, sizeof word);
        /* A byte gets its high bit if it is at most a carriage return, or if it had it. */
        const uint64_t special = ((word - each * ('\r' + 1)) | word) & each * 0x80;
        if (special)
            return __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? at + __builtin_ctzll(special) / 8
                                                             : at;
    }
    return at;
}

/* Returns 0; -EILSEQ if it is not UTF-8; or -EINVAL. line is left where it stopped. */
static int inspect(const struct vp_file_text *text, size_t *line, struct vp_error *err)
{
    const unsigned char *bytes = (const unsigned char *)text->bytes;
    *line = 1;
    for (size_t at = 0, begins = 0; at < text->size;) {
        const unsigned char byte = bytes[at];
        const size_t length = byte < 0x80 ? 1 : sequence_length(bytes + at, text->size - at);
        if (!length)
            return vp_error_set(err, -EILSEQ, "line %zu: this is not valid UTF-8", *line);
        if (!byte)
            return vp_error_set(err, -EINVAL, "line %zu: a zero byte: %s", *line, NOT_TEXT);
        if (byte == '\n' || byte == '\r') {
            *line += byte == '\r' || at == 0 || bytes[at - 1] != '\r';
            begins = at + 1;
            if (*line > VP_LINES_MAX + 1)
                return vp_error_set(err, -EINVAL, "it has more than the limit of %d lines",
                                    VP_LINES_MAX);
        }
        at = skip_plain(text, at + length);
        if (at - begins > VP_LINE_BYTES_MAX)
            return vp_error_set(err, -EINVAL, "line %zu is longer than the limit of 1 MiB", *line);
    }
    return 0;
}

/* Replaces the text by as much of it as is valid in its encoding. Returns whether that was all. */
static bool convert(struct vp_file_text *text, iconv_t converter)
{
    char *in = (char *)text->bytes, *converted = NULL;
    size_t in_left = text->size, used = 0;
    for (size_t room = 4096;; room *= 2) {
        converted = vp_resize(converted, room);
        char *out = converted + used;
        size_t out_left = room - used;
        const bool full =
            iconv(converter, &in, &in_left, &out, &out_left) == (size_t)-1 && errno == E2BIG;
        used = room - out_left;
        if (!full)
            break;
    }
    text->bytes = text->allocated = converted;
    text->size = used;
    return in_left == 0;
}

static int transcode(struct vp_file_text *text, struct vp_error *err)
{
    iconv_t converter = iconv_open(UTF_8, text->encoding);
    if ((intptr_t)converter == -1)
        return vp_error_set(err, -EINVAL, "unknown encoding '%s'; 'iconv -l' lists them",
                            text->encoding);
    const bool whole = convert(text, converter);
    iconv_close(converter);
    size_t line;
    int rc = inspect(text, &line, err);
    if (rc == 0 && !whole)
        rc = vp_error_set(err, -EINVAL, "line %zu: this is not valid %s; save the file as UTF-8",
                          line, text->encoding);
    if (rc < 0)
        vp_text_free(text);
    return rc;
}

int vp_text_decode(struct vp_file_text *text, const char *bytes, size_t size, const char *encoding,
                   struct vp_error *err)
{
    *text = (struct vp_file_text){.bytes = bytes, .size = size};
    if (refuse_containers(text, err) < 0)
        return -EINVAL;
    const char *marked = take_byte_order_mark(text);
    text->encoding = marked ? marked : encoding ? encoding : spot_utf16(text);
    if (text->encoding && text->encoding != UTF_8)
        return transcode(text, err);
    size_t line;
    const int rc = inspect(text, &line, err);
    text->encoding = rc == -EILSEQ && !marked ? "Windows-1252" : UTF_8;
    return text->encoding == UTF_8 ? rc : transcode(text, err);
}

static int failure(struct vp_error *err)
{
    const int cause = errno;
    return vp_error_set(err, -cause, "%s", strerror(cause));
}

static int read_stream(int fd, struct vp_file_text *raw, struct vp_error *err)
{
    for (size_t room = 0;;) {
        if (raw->size > (size_t)VP_PIPE_MIB_MAX << 20)
            return vp_error_set(err, -EFBIG, "a pipe may carry %d MiB at most; use a file",
                                VP_PIPE_MIB_MAX);
        if (raw->size == room) {
            room = 2 * room + SMALL_FILE_BYTES;
            raw->bytes = raw->allocated = vp_resize(raw->allocated, room);
        }
        const ssize_t count = read(fd, (char *)raw->allocated + raw->size, room - raw->size);
        if (count <= 0)
            return count < 0 ? failure(err) : 0;
        raw->size += count;
    }
}

static int read_all(int fd, struct vp_file_text *raw, struct vp_error *err)
{
    struct stat status;
    if (fstat(fd, &status) < 0)
        return failure(err);
    if (!S_ISREG(status.st_mode) || status.st_size < SMALL_FILE_BYTES)
        return read_stream(fd, raw, err);
    if (status.st_size > (int64_t)VP_FILE_GIB_MAX << 30)
        return vp_error_set(err, -EFBIG, "it is larger than the limit of %d GiB", VP_FILE_GIB_MAX);
    void *mapped = mmap(NULL, status.st_size, PROT_READ, MAP_PRIVATE, fd, 0);
    if (mapped == MAP_FAILED)
        return failure(err);
    raw->bytes = raw->mapped = mapped;
    raw->size = raw->mapped_size = status.st_size;
    return 0;
}

int vp_text_load(struct vp_file_text *text, const char *path, const char *encoding,
                 struct vp_error *err)
{
    const int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    if (fd < 0)
        return failure(err);
    struct vp_file_text raw = {.bytes = ""};
    int rc = isatty(fd) ? vp_error_set(err, -EINVAL, "it is a serial port or terminal, not a file")
                        : read_all(fd, &raw, err);
    close(fd);
    if (rc == 0)
        rc = vp_text_decode(text, raw.bytes, raw.size, encoding, err);
    if (rc < 0 || text->allocated) {
        vp_text_free(&raw);
        return rc;
    }
    text->allocated = raw.allocated;
    text->mapped = raw.mapped;
    text->mapped_size = raw.mapped_size;
    return 0;
}

void vp_text_free(struct vp_file_text *text)
{
    if (text->mapped)
        munmap(text->mapped, text->mapped_size);
    free(text->allocated);
    text->mapped = text->allocated = NULL;
    text->bytes = "";
    text->size = 0;
}

size_t vp_text_line_end(const struct vp_file_text *text, size_t at)
{
    while (at < text->size && text->bytes[at] != '\n' && text->bytes[at] != '\r')
        at++;
    if (at + 1 < text->size && text->bytes[at] == '\r' && text->bytes[at + 1] == '\n')
        at++;
    return at + (at < text->size);
}

bool vp_text_starts(const struct vp_file_text *text, const char *prefix)
{
    return text->size >= strlen(prefix) && strncasecmp(text->bytes, prefix, strlen(prefix)) == 0;
}
