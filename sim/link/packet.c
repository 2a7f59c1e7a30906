#include "sim/link/packet.h"

#include <netinet/ip.h>
#include <netinet/tcp.h>
#include <netinet/udp.h>
#include <string.h>

enum { FIRST_CLIENT_PORT = 49152, CLIENT_PORTS = 16384 };
static const uint32_t FIRST_LINK_ADDRESS = 0x0A000001, CLIENT_ADDRESS = 0xC0000201;

struct end {
    uint32_t address;
    uint16_t port;
    uint32_t sequence;
};

struct ends {
    struct end from, to;
};

static struct ends ends_of(const struct vp_tap *tap, uint32_t index, uint16_t link_port)
{
    const struct end link = {FIRST_LINK_ADDRESS + index, link_port, tap->sent};
    const struct end client = {CLIENT_ADDRESS, FIRST_CLIENT_PORT + tap->connection % CLIENT_PORTS,
                               tap->received};
    const bool from_link = tap->kind == VP_TAP_SENT || tap->kind == VP_TAP_LINK_CLOSED;
    return from_link ? (struct ends){link, client} : (struct ends){client, link};
}

static size_t put_tcp(const struct vp_tap *tap, struct ends ends, uint8_t *out)
{
    const bool opens = tap->kind == VP_TAP_CONNECTED;
    const struct tcphdr header = {
        .th_sport = htons(ends.from.port),
        .th_dport = htons(ends.to.port),
        .th_seq = htonl(ends.from.sequence + !opens),
        .th_ack = opens ? 0 : htonl(ends.to.sequence + 1),
        .th_off = sizeof header / 4,
        .th_flags = opens ? TH_SYN : TH_ACK | (tap->size ? TH_PUSH : TH_FIN),
        .th_win = UINT16_MAX,
    };
    memcpy(out, &header, sizeof header);
    return sizeof header;
}

static size_t put_udp(const struct vp_tap *tap, struct ends ends, uint8_t *out)
{
    const struct udphdr header = {.uh_sport = htons(ends.from.port),
                                  .uh_dport = htons(ends.to.port),
                                  .uh_ulen = htons((uint16_t)(sizeof header + tap->size))};
    memcpy(out, &header, sizeof header);
    return sizeof header;
}

/* Checksums stay 0, as on a network card that fills them in later. */
size_t vp_packet_header(const struct vp_tap *tap, struct vp_packet_end link,
                        uint8_t out[static VP_PACKET_HEADER_MAX])
{
    const struct ends ends = ends_of(tap, link.index, link.port);
    const size_t size =
        sizeof(struct ip) + (link.udp ? put_udp : put_tcp)(tap, ends, out + sizeof(struct ip));
    const struct ip header = {.ip_v = IPVERSION,
                              .ip_hl = sizeof header / 4,
                              .ip_len = htons((uint16_t)(size + tap->size)),
                              .ip_ttl = IPDEFTTL,
                              .ip_p = link.udp ? IPPROTO_UDP : IPPROTO_TCP,
                              .ip_src = {htonl(ends.from.address)},
                              .ip_dst = {htonl(ends.to.address)}};
    memcpy(out, &header, sizeof header);
    return size;
}
