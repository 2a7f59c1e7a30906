/* libmicrohttpd on the libev loop. A request that waits for the plant is suspended meanwhile. */
#include "sim/http/server.h"

#include "sim/base/memory.h"
#include "sim/http/api.h"

#include <arpa/inet.h>
#include <errno.h>
#include <microhttpd.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { BODY_MAX = 65536, CONNECTIONS_MAX = 256, IDLE_TIMEOUT_S = 60 };

struct call {
    struct MHD_Connection *connection;
    struct call *next_waiting;
    int64_t wait_ms;
    bool waited, too_large;
    char *body;
    size_t body_size;
};

struct vp_http {
    struct ev_loop *loop;
    struct vp_pacer *pacer;
    struct MHD_Daemon *daemon;
    struct call *waiting;
    uint16_t port;
    bool closing;
    ev_io io;
    ev_timer timer;
    ev_prepare prepare;
};

static enum MHD_Result send_reply(struct MHD_Connection *connection, struct vp_api_reply reply)
{
    char *text = json_dumps(reply.body, JSON_REAL_PRECISION(15));
    json_decref(reply.body);
    struct MHD_Response *response =
        text ? MHD_create_response_from_buffer(strlen(text), text, MHD_RESPMEM_MUST_FREE) : NULL;
    if (!response)
        return MHD_NO;
    MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE, "application/json");
    MHD_add_response_header(response, MHD_HTTP_HEADER_CACHE_CONTROL, "no-store");
    if (reply.allow)
        MHD_add_response_header(response, MHD_HTTP_HEADER_ALLOW, reply.allow);
    const enum MHD_Result queued = MHD_queue_response(connection, reply.status, response);
    MHD_destroy_response(response);
    return queued;
}

static bool names_loopback(const char *host)
{
    static const char *const names[] = {"127.0.0.1", "localhost", "[::1]"};
    for (size_t i = 0; i < VP_COUNT(names); i++) {
        const size_t length = strlen(names[i]);
        if (strncasecmp(host, names[i], length) == 0 && (!host[length] || host[length] == ':'))
            return true;
    }
    return false;
}

/* A browser lets any web page send requests to loopback, under a foreign Origin or Host. */
static bool is_local(struct MHD_Connection *connection)
{
    static const char SCHEME[] = "http://";
    const char *host = MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Host");
    const char *origin = MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Origin");
    if (origin &&
        (strncmp(origin, SCHEME, strlen(SCHEME)) != 0 || !names_loopback(origin + strlen(SCHEME))))
        return false;
    return !host || names_loopback(host);
}

static struct vp_api_reply too_large(void)
{
    return vp_api_error(MHD_HTTP_CONTENT_TOO_LARGE, "a body may have at most %d bytes", BODY_MAX);
}

static enum MHD_Result begin(struct MHD_Connection *connection, void **state)
{
    const char *length = MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Content-Length");
    if (length && strtoull(length, NULL, 10) > BODY_MAX)
        return send_reply(connection, too_large());
    if (!is_local(connection))
        return send_reply(connection,
                          vp_api_error(MHD_HTTP_FORBIDDEN, "Host and Origin must be loopback"));
    struct call *call = vp_alloc(1, sizeof *call);
    call->connection = connection;
    *state = call;
    return MHD_YES;
}

static void collect(struct call *call, const char *data, size_t size)
{
    call->too_large |= size > BODY_MAX - call->body_size;
    if (call->too_large)
        return;
    if (!call->body)
        call->body = vp_alloc(BODY_MAX, 1);
    memcpy(call->body + call->body_size, data, size);
    call->body_size += size;
}

static enum MHD_Result on_request(void *context, struct MHD_Connection *connection, const char *url,
                                  const char *method, const char *version, const char *data,
                                  size_t *data_size, void **state)
{
    (void)version;
    struct vp_http *http = context;
    struct call *call = *state;
    if (!call)
        return begin(connection, state);
    if (*data_size) {
        collect(call, data, *data_size);
        *data_size = 0;
        return MHD_YES;
    }
    if (call->too_large)
        return send_reply(connection, too_large());
    if (call->waited)
        return send_reply(connection, vp_api_arrival(http->pacer->engine, call->wait_ms));
    if (http->closing)
        return send_reply(connection,
                          vp_api_error(MHD_HTTP_SERVICE_UNAVAILABLE, "the plant has stopped"));

    const struct vp_api_request request = {method, url, call->body, call->body_size};
    const struct vp_api_reply reply = vp_api_handle(http->pacer, &request);
    if (reply.body)
        return send_reply(connection, reply);
    call->waited = true;
    call->wait_ms = reply.wait_ms;
    call->next_waiting = http->waiting;
    http->waiting = call;
    MHD_suspend_connection(connection);
    return MHD_YES;
}

static void on_completed(void *context, struct MHD_Connection *connection, void **state,
                         enum MHD_RequestTerminationCode why)
{
    (void)context;
    (void)connection;
    (void)why;
    struct call *call = *state;
    if (call)
        free(call->body);
    free(call);
    *state = NULL;
}

static void run(struct vp_http *http)
{
    MHD_run(http->daemon);
    ev_timer_stop(http->loop, &http->timer);
    MHD_UNSIGNED_LONG_LONG timeout_ms;
    if (MHD_get_timeout(http->daemon, &timeout_ms) == MHD_YES) {
        ev_timer_set(&http->timer, (double)timeout_ms / 1000, 0);
        ev_timer_start(http->loop, &http->timer);
    }
}

/* Resuming does not wake the daemon's descriptor, so it is run here. */
static void resume_arrived(struct vp_http *http)
{
    bool resumed = false;
    for (struct call **place = &http->waiting; *place;) {
        struct call *call = *place;
        if (http->closing || http->pacer->engine->elapsed_ms >= call->wait_ms) {
            *place = call->next_waiting;
            MHD_resume_connection(call->connection);
            resumed = true;
        } else {
            place = &call->next_waiting;
        }
    }
    if (resumed)
        run(http);
}

static void on_io(struct ev_loop *loop, ev_io *io, int events)
{
    (void)loop;
    (void)events;
    run(io->data);
}

static void on_timer(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop;
    (void)events;
    run(timer->data);
}

static void on_prepare(struct ev_loop *loop, ev_prepare *prepare, int events)
{
    (void)loop;
    (void)events;
    resume_arrived(prepare->data);
}

/* Returns the socket and the port that it got, or -1 with errno set. */
static int listen_on_loopback(uint16_t *port)
{
    struct sockaddr_in address = {
        .sin_family = AF_INET, .sin_port = htons(*port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    const int fd = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return -1;
    if (setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) < 0 ||
        bind(fd, (struct sockaddr *)&address, size) < 0 || listen(fd, SOMAXCONN) < 0 ||
        getsockname(fd, (struct sockaddr *)&address, &size) < 0) {
        const int cause = errno;
        close(fd);
        errno = cause;
        return -1;
    }
    *port = ntohs(address.sin_port);
    return fd;
}

static void watch(struct vp_http *http)
{
    const int fd = MHD_get_daemon_info(http->daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd;
    ev_io_init(&http->io, on_io, fd, EV_READ);
    ev_timer_init(&http->timer, on_timer, 0, 0);
    ev_prepare_init(&http->prepare, on_prepare);
    http->io.data = http->timer.data = http->prepare.data = http;
    ev_io_start(http->loop, &http->io);
    ev_prepare_start(http->loop, &http->prepare);
}

struct vp_http *vp_http_open(struct ev_loop *loop, struct vp_pacer *pacer, uint16_t port,
                             struct vp_error *err)
{
    const int fd = listen_on_loopback(&port);
    if (fd < 0) {
        vp_error_set(err, -errno, "--http: cannot listen on 127.0.0.1 port %u: %s", port,
                     strerror(errno));
        return NULL;
    }
    struct vp_http *http = vp_alloc(1, sizeof *http);
    *http = (struct vp_http){.loop = loop, .pacer = pacer, .port = port};
    http->daemon =
        MHD_start_daemon(MHD_USE_EPOLL | MHD_ALLOW_SUSPEND_RESUME, 0, NULL, NULL, on_request, http,
                         MHD_OPTION_LISTEN_SOCKET, fd, MHD_OPTION_NOTIFY_COMPLETED, on_completed,
                         NULL, MHD_OPTION_CONNECTION_LIMIT, (unsigned)CONNECTIONS_MAX,
                         MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)IDLE_TIMEOUT_S, MHD_OPTION_END);
    if (!http->daemon) {
        vp_error_set(err, -EIO, "--http: libmicrohttpd did not start");
        free(http);
        return NULL;
    }
    watch(http);
    return http;
}

uint16_t vp_http_port(const struct vp_http *http)
{
    return http->port;
}

void vp_http_close(struct vp_http *http)
{
    if (!http)
        return;
    /* The daemon aborts the process if it is stopped with a connection suspended. */
    http->closing = true;
    resume_arrived(http);
    MHD_run(http->daemon);
    ev_io_stop(http->loop, &http->io);
    ev_timer_stop(http->loop, &http->timer);
    ev_prepare_stop(http->loop, &http->prepare);
    MHD_stop_daemon(http->daemon);
    free(http);
}
