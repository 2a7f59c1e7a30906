#include "sim/link/capture.h"

#include "sim/base/log.h"
#include "sim/base/memory.h"
#include "sim/base/text.h"
#include "sim/link/packet.h"
#include "sim/modbus/ascii.h"
#include "sim/modbus/mbap.h"
#include "sim/modbus/rtu.h"

#include <errno.h>
#include <ev.h>
#include <stdlib.h>
#include <string.h>

/* pcapng's blocks and options. The file is in this machine's byte order. */
enum {
    SECTION_BLOCK = 0x0A0D0D0A,
    INTERFACE_BLOCK = 1,
    PACKET_BLOCK = 6,
    BYTE_ORDER_MAGIC = 0x1A2B3C4D,
    LINKTYPE_RAW_IP = 101,
    OPTION_COMMENT = 1,
    OPTION_INTERFACE_NAME = 2,
};

struct interface {
    struct vp_link_observer observer;
    struct vp_capture *capture;
    struct vp_link *link;
};

struct vp_capture {
    FILE *file;
    char *path;
    int failure; /* the errno of the first write that failed */
    struct ev_loop *loop;
    ev_prepare flush;
    size_t count;
    struct interface interfaces[];
};

struct bytes {
    const void *data;
    size_t size;
};

static size_t padded(size_t size)
{
    return (size + 3) / 4 * 4;
}

static const char *cause_of(const struct vp_capture *capture)
{
    return capture->failure == ENOBUFS ? "its reader is too far behind"
                                       : strerror(capture->failure);
}

static void note_failure(struct vp_capture *capture)
{
    capture->failure = errno;
    vp_log("--pcap: %s: %s; nothing more is captured", capture->path, cause_of(capture));
}

static void put(struct vp_capture *capture, const void *data, size_t size)
{
    if (size && !capture->failure && fwrite(data, size, 1, capture->file) != 1)
        note_failure(capture);
}

/* A block holds its parts one after another, and then one option unless text is NULL. */
static void put_block(struct vp_capture *capture, uint32_t type, const struct bytes parts[static 3],
                      uint16_t option, const char *text)
{
    static const uint8_t zeros[8];
    const size_t size = parts[0].size + parts[1].size + parts[2].size;
    const size_t length = text ? strlen(text) : 0;
    const uint32_t total = (uint32_t)(12 + padded(size) + (text ? 8 + padded(length) : 0));
    put(capture, (uint32_t[]){type, total}, 8);
    for (int i = 0; i < 3; i++)
        put(capture, parts[i].data, parts[i].size);
    put(capture, zeros, padded(size) - size);
    if (text) {
        put(capture, (uint16_t[]){option, (uint16_t)length}, 4);
        put(capture, text, length);
        put(capture, zeros, padded(length) - length + 4); /* with the end of the options */
    }
    put(capture, &total, sizeof total);
    ev_prepare_start(capture->loop, &capture->flush);
}

static void put_packet(const struct interface *interface, const struct vp_tap *tap, uint16_t port,
                       const char *comment)
{
    const struct vp_link_config *config = vp_link_config(tap->link);
    const struct vp_packet_end link = {
        .index = (uint32_t)(interface - interface->capture->interfaces),
        .port = port,
        .udp = config->kind == VP_LINK_UDP || config->framing != VP_FRAMING_MBAP};
    uint8_t header[VP_PACKET_HEADER_MAX];
    const size_t header_size = vp_packet_header(tap, link, header);
    const uint64_t time_us = (uint64_t)(tap->wall_s * 1e6);
    const uint32_t size = (uint32_t)(header_size + tap->size);
    const uint32_t fields[] = {link.index, time_us >> 32, (uint32_t)time_us, size, size};
    const struct bytes parts[] = {
        {fields, sizeof fields}, {header, header_size}, {tap->bytes, tap->size}};
    put_block(interface->capture, PACKET_BLOCK, parts, OPTION_COMMENT, comment);
}

/* Unlike the cutter of requests, this finds replies too. */
static enum vp_cut_status cut_rtu_by_crc(const uint8_t *bytes, size_t count, struct vp_cut *cut)
{
    cut->size = vp_rtu_is_frame(bytes, count) ? count : VP_RTU_MIN;
    while (cut->size <= count && !vp_rtu_is_frame(bytes, cut->size))
        cut->size++;
    if (cut->size > count)
        return VP_CUT_INCOMPLETE;
    cut->frame = vp_rtu_decode(bytes, cut->size);
    return VP_CUT_FRAME;
}

/* Puts the frame or the garbage that the tap starts with, and returns its size. */
static size_t put_serial_frame(const struct interface *interface, struct vp_tap tap)
{
    const bool ascii = vp_link_config(tap.link)->framing == VP_FRAMING_ASCII;
    struct vp_cut cut;
    const enum vp_cut_status status =
        (ascii ? vp_ascii_cut : cut_rtu_by_crc)(tap.bytes, tap.size, &cut);
    if (status != VP_CUT_FRAME) {
        tap.size = status == VP_CUT_GARBAGE ? cut.size : tap.size;
        put_packet(interface, &tap, VP_DISCARD_PORT, "not a whole and valid frame");
        return tap.size;
    }
    char comment[4 * VP_RTU_MAX];
    struct vp_text text = vp_text_start(comment, sizeof comment);
    if (ascii) {
        vp_text_add(&text, "ASCII %.*s", (int)cut.size - 2, tap.bytes);
    } else {
        vp_text_add(&text, "RTU");
        vp_text_add_hex(&text, tap.bytes, cut.size);
    }
    uint8_t mbap[VP_FRAME_MAX];
    tap.size = vp_mbap_encode(&cut.frame, mbap);
    tap.bytes = mbap;
    put_packet(interface, &tap, VP_MODBUS_PORT, comment);
    return cut.size;
}

static void on_tap(void *interface, const struct vp_tap *tap)
{
    if (vp_link_config(tap->link)->framing == VP_FRAMING_MBAP) {
        put_packet(interface, tap, VP_MODBUS_PORT, NULL);
        return;
    }
    for (struct vp_tap rest = *tap; rest.size;) {
        const size_t size = put_serial_frame(interface, rest);
        rest.bytes += size;
        rest.size -= size;
    }
}

/* The file is whole whenever the loop waits, so it can be read during the run and after a kill. */
static void on_idle(struct ev_loop *loop, ev_prepare *flush, int events)
{
    (void)events;
    struct vp_capture *capture = flush->data;
    ev_prepare_stop(loop, flush);
    if (!capture->failure && fflush(capture->file) != 0)
        note_failure(capture);
}

static void add_interface(struct vp_capture *capture, struct vp_link *link)
{
    struct interface *interface = &capture->interfaces[capture->count++];
    *interface = (struct interface){{.tap = on_tap, .context = interface}, capture, link};
    const uint16_t fields[4] = {LINKTYPE_RAW_IP};
    put_block(capture, INTERFACE_BLOCK, (struct bytes[3]){{fields, sizeof fields}},
              OPTION_INTERFACE_NAME, vp_link_config(link)->name);
    vp_link_observe(link, &interface->observer);
}

struct vp_capture *vp_capture_start(FILE *file, const char *path, struct vp_link *const *links,
                                    size_t count, struct ev_loop *loop)
{
    struct vp_capture *capture = vp_alloc(1, sizeof *capture + count * sizeof(struct interface));
    capture->file = file;
    capture->path = vp_strdup(path);
    capture->loop = loop;
    ev_prepare_init(&capture->flush, on_idle);
    capture->flush.data = capture;

    const struct {
        uint32_t magic;
        uint16_t major, minor;
        int64_t length;
    } section = {BYTE_ORDER_MAGIC, 1, 0, -1};
    put_block(capture, SECTION_BLOCK, (struct bytes[3]){{&section, sizeof section}}, 0, NULL);
    for (size_t i = 0; i < count; i++)
        add_interface(capture, links[i]);
    return capture;
}

int vp_capture_close(struct vp_capture *capture, struct vp_error *err)
{
    if (!capture)
        return 0;
    for (size_t i = 0; i < capture->count; i++)
        vp_link_unobserve(capture->interfaces[i].link, &capture->interfaces[i].observer);
    ev_prepare_stop(capture->loop, &capture->flush);
    if (fclose(capture->file) != 0 && !capture->failure)
        capture->failure = errno;
    /* To close a live Wireshark is no fault. */
    const int rc = capture->failure && capture->failure != EPIPE
                       ? vp_error_set(err, -capture->failure, "--pcap: %s is incomplete: %s",
                                      capture->path, cause_of(capture))
                       : 0;
    free(capture->path);
    free(capture);
    return rc;
}
