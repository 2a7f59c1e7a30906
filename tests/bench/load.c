/* Reads registers over Modbus TCP from 127.0.0.1, checks every reply and prints the latencies.
 * Usage: load FUNCTION ADDRESS COUNT MILLISECONDS RATE < CONNECTIONS
 *
 * Each line of input is a connection: its port, then the units that it reads in turn. A connection
 * has one request in flight. With a RATE of 0 each asks again as soon as it is answered; otherwise
 * they take turns, RATE times a second in all, and a latency counts from when the turn was due. */
#include <arpa/inet.h>
#include <err.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

enum { MAX_ADU = 260, MAX_EVENTS = 256, MAX_UNITS = 123, MAX_CONNECTIONS = 60000 };
static const int64_t SECOND_NS = 1000000000, PATIENCE_NS = 5000000000;

struct connection {
    int fd;
    bool waits;
    uint16_t transaction;
    uint8_t units[MAX_UNITS], unit, unit_count;
    size_t asked, have;
    int64_t due_ns;
    uint8_t reply[MAX_ADU + 1]; /* the spare byte exposes an overlong one */
};

struct load {
    unsigned function, address, count, rate;
    int epoll;
    struct connection *connections;
    size_t connection_count, waiting, turns;
    int64_t start_ns, stop_ns;
    float *latencies_us;
    size_t answered, room;
};

static int64_t now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * SECOND_NS + now.tv_nsec;
}

static unsigned get16(const uint8_t *bytes)
{
    return (unsigned)bytes[0] << 8 | bytes[1];
}

static unsigned number(const char *name, const char *text, long min, long max)
{
    char *end;
    const long value = text ? strtol(text, &end, 10) : 0;
    if (!text || end == text || *end || value < min || value > max)
        errx(2, "%s must be an integer from %ld to %ld", name, min, max);
    return (unsigned)value;
}

static void ask(struct load *load, struct connection *it, int64_t due_ns)
{
    it->unit = it->units[it->asked++ % it->unit_count];
    it->have = 0;
    it->due_ns = due_ns;
    it->waits = true;
    load->waiting++;
    const uint16_t request[] = {htons(++it->transaction),
                                0,
                                htons(6),
                                htons(it->unit << 8 | load->function),
                                htons(load->address),
                                htons(load->count)};
    if (send(it->fd, request, sizeof request, MSG_NOSIGNAL) != (ssize_t)sizeof request)
        err(1, "send");
}

/* Returns whether the reply is complete. A wrong one ends the program. */
static bool receive(const struct load *load, struct connection *it)
{
    const uint8_t *reply = it->reply;
    const size_t size = 9 + 2 * load->count;
    const ssize_t got =
        recv(it->fd, it->reply + it->have, sizeof it->reply - it->have, MSG_DONTWAIT);
    if (got < 0 && (errno == EAGAIN || errno == EINTR))
        return false;
    if (got <= 0)
        errx(1, "the server closed the connection");
    it->have += (size_t)got;
    if (it->have < 9)
        return false;
    if (reply[7] == (load->function | 0x80))
        errx(1, "exception %02X", reply[8]);
    if (get16(reply) != it->transaction || get16(reply + 2) != 0 || reply[6] != it->unit ||
        reply[7] != load->function)
        errx(1, "a reply has the wrong transaction, protocol, unit or function");
    if (get16(reply + 4) != size - 6 || reply[8] != size - 9 || it->have > size)
        errx(1, "a reply does not have %zu bytes", size);
    return it->have == size;
}

static void record(struct load *load, int64_t latency_ns)
{
    if (load->answered == load->room) {
        load->room = load->room ? 2 * load->room : 1 << 20;
        float *grown = reallocarray(load->latencies_us, load->room, sizeof *grown);
        if (!grown)
            err(1, "realloc");
        load->latencies_us = grown;
    }
    load->latencies_us[load->answered++] = (float)latency_ns / 1e3F;
}

static void connect_to(struct load *load, char *line)
{
    if (load->connection_count == MAX_CONNECTIONS)
        errx(2, "there are more than %d connections", MAX_CONNECTIONS);
    struct connection *it = &load->connections[load->connection_count++];
    const struct sockaddr_in address = {.sin_family = AF_INET,
                                        .sin_port =
                                            htons(number("a port", strtok(line, " \n"), 1, 65535)),
                                        .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    for (char *word; it->unit_count < MAX_UNITS && (word = strtok(NULL, " \n"));)
        it->units[it->unit_count++] = (uint8_t)number("a unit", word, 0, 255);
    if (!it->unit_count)
        errx(2, "a connection has no unit");
    it->transaction = (uint16_t)(load->connection_count * 1021); /* so that crossed replies show */

    const int on = 1;
    const struct timeval limit = {.tv_sec = 5}; /* also bounds connect */
    struct epoll_event event = {.events = EPOLLIN, .data.ptr = it};
    it->fd = socket(AF_INET, SOCK_STREAM, 0);
    if (it->fd < 0 || setsockopt(it->fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on) < 0 ||
        setsockopt(it->fd, SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof limit) < 0 ||
        connect(it->fd, (const struct sockaddr *)&address, sizeof address) < 0 ||
        epoll_ctl(load->epoll, EPOLL_CTL_ADD, it->fd, &event) < 0)
        err(1, "connect");
}

/* Returns whether any turns remain. */
static bool take_turns(struct load *load)
{
    for (;; load->turns++) {
        const int64_t due_ns = load->start_ns + (int64_t)load->turns * SECOND_NS / load->rate;
        struct connection *it = &load->connections[load->turns % load->connection_count];
        if (due_ns >= load->stop_ns || due_ns > now_ns() || it->waits)
            return due_ns < load->stop_ns;
        ask(load, it, due_ns);
    }
}

/* It never sleeps while it keeps a rate, so that its own wake-ups add no latency. */
static void take_replies(struct load *load)
{
    struct epoll_event events[MAX_EVENTS];
    const int count = epoll_wait(load->epoll, events, MAX_EVENTS, load->rate ? 0 : 100);
    for (int i = 0; i < count; i++) {
        struct connection *it = events[i].data.ptr;
        if (!receive(load, it))
            continue;
        const int64_t at_ns = now_ns();
        record(load, at_ns - it->due_ns);
        it->waits = false;
        load->waiting--;
        if (!load->rate && at_ns < load->stop_ns)
            ask(load, it, at_ns);
    }
}

static int by_value(const void *a, const void *b)
{
    const float x = *(const float *)a, y = *(const float *)b;
    return (x > y) - (x < y);
}

/* By the nearest rank, once they are sorted. */
static double latency_us(const struct load *load, size_t per_mille)
{
    return load->latencies_us[(load->answered * per_mille + 999) / 1000 - 1];
}

int main(int argc, char **argv)
{
    if (argc != 6)
        errx(2, "usage: load FUNCTION ADDRESS COUNT MILLISECONDS RATE < CONNECTIONS");
    struct load load = {.function = number("FUNCTION", argv[1], 3, 4),
                        .address = number("ADDRESS", argv[2], 0, 65535),
                        .count = number("COUNT", argv[3], 1, 125),
                        .rate = number("RATE", argv[5], 0, 1000000),
                        .epoll = epoll_create1(0),
                        .connections = calloc(MAX_CONNECTIONS, sizeof *load.connections)};
    const int64_t duration_ns = number("MILLISECONDS", argv[4], 1, 600000) * (SECOND_NS / 1000);
    if (load.epoll < 0 || !load.connections)
        err(1, "setup");
    for (char line[8 + 4 * MAX_UNITS]; fgets(line, sizeof line, stdin);)
        connect_to(&load, line);
    if (!load.connection_count)
        errx(2, "there is no connection on the standard input");

    load.start_ns = now_ns();
    load.stop_ns = load.start_ns + duration_ns;
    for (size_t i = 0; i < load.connection_count && !load.rate; i++)
        ask(&load, &load.connections[i], now_ns());
    /* Every request must be answered, so a starved connection fails the run. */
    while ((load.rate && take_turns(&load)) || load.waiting) {
        if (now_ns() > load.stop_ns + PATIENCE_NS)
            errx(1, "%zu requests were never answered", load.waiting);
        take_replies(&load);
    }
    if (!load.latencies_us)
        errx(1, "nothing was asked");

    qsort(load.latencies_us, load.answered, sizeof *load.latencies_us, by_value);
    printf("{\"requests\": %zu, \"p50_us\": %.1f, \"p99_us\": %.1f, \"p999_us\": %.1f}\n",
           load.answered, latency_us(&load, 500), latency_us(&load, 990), latency_us(&load, 999));
    free(load.latencies_us);
    free(load.connections);
    return 0;
}
