/* libmicrohttpd on the libev loop. A request that waits, for the plant or for more to feed to its
 * client, is suspended meanwhile. */
#include "sim/http/server.h"

#include "sim/base/memory.h"
#include "sim/engine/json.h"
#include "sim/http/mhd.h"
#include "sim/http/page_files.h"
#include "sim/link/socket.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

/* Trusted types make a browser refuse any text that would be taken for markup. */
static const char CONTENT_POLICY[] =
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; trusted-types 'none'";
static const double TICK_S = 0.05;
enum { BODY_MAX = 65536, HEAD_MEMORY = 65536, CONNECTIONS_MAX = 256, IDLE_TIMEOUT_S = 60 };
enum { FEED_BLOCK = 32768, CLOSING_RUNS = 4 };
static const double SHORTAGE_PAUSE_S = 0.02;
/* A link's would hold one loopback segment, and each would wait 40 ms for its acknowledgement. */
static const int SEND_BUFFER = 192 * 1024;

struct request {
    struct vp_http *http;
    struct MHD_Connection *connection;
    struct request *next_waiting;
    struct vp_call call;
    bool waited, too_large;
    char *content;

    enum vp_feed_state feed_state;
    char *piece; /* of a feed: all that is held for a client, however slow it is */
    size_t piece_size, piece_sent;
};

struct vp_http {
    struct ev_loop *loop;
    struct vp_api *api;
    const struct vp_access *access;
    struct vp_mhd mhd;
    struct MHD_Daemon *daemon;
    struct request *waiting;
    uint16_t port;
    char url[80];
    ev_io io;
    ev_timer timer, tick;
    ev_prepare prepare;
};

static void suspend(struct request *request)
{
    struct vp_http *http = request->http;
    request->next_waiting = http->waiting;
    http->waiting = request;
    http->mhd.suspend_connection(request->connection);
    if (request->call.feed && !ev_is_active(&http->tick)) {
        ev_timer_set(&http->tick, TICK_S, 0);
        ev_timer_start(http->loop, &http->tick);
    }
}

static bool next_piece(struct request *request)
{
    free(request->piece);
    request->piece = NULL;
    request->piece_size = request->piece_sent = 0;
    FILE *out = open_memstream(&request->piece, &request->piece_size);
    if (!out)
        return false;
    request->feed_state = request->call.feed->fill(request->call.feed, out);
    return fclose(out) == 0;
}

static ssize_t read_feed(void *context, uint64_t position, char *buffer, size_t room)
{
    (void)position;
    struct request *request = context;
    while (request->piece_sent == request->piece_size) {
        if (request->feed_state == VP_FEED_END)
            return MHD_CONTENT_READER_END_OF_STREAM;
        /* Returning 0 without suspending would spin. */
        if (request->feed_state == VP_FEED_WAIT && !request->http->api->closing) {
            request->feed_state = VP_FEED_MORE;
            suspend(request);
            return 0;
        }
        if (!next_piece(request))
            return MHD_CONTENT_READER_END_WITH_ERROR;
    }
    const size_t left = request->piece_size - request->piece_sent, size = left < room ? left : room;
    memcpy(buffer, request->piece + request->piece_sent, size);
    request->piece_sent += size;
    return (ssize_t)size;
}

static struct MHD_Response *make_response(struct request *request)
{
    const struct vp_mhd *mhd = &request->http->mhd;
    if (request->call.feed)
        return mhd->create_response_from_callback(MHD_SIZE_UNKNOWN, FEED_BLOCK, read_feed, request,
                                                  NULL);
    char *text = json_dumps(request->call.body, VP_JSON_FLAGS);
    return text ? mhd->create_response_from_buffer(strlen(text), text, MHD_RESPMEM_MUST_FREE)
                : NULL;
}

static enum MHD_Result reply(struct request *request)
{
    const struct vp_mhd *mhd = &request->http->mhd;
    const struct vp_call *call = &request->call;
    struct MHD_Response *response = make_response(request);
    if (!response)
        return MHD_NO;
    mhd->add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE,
                             call->feed ? call->feed->content_type : "application/json");
    mhd->add_response_header(response, MHD_HTTP_HEADER_CACHE_CONTROL, "no-store");
    mhd->add_response_header(response, "X-Content-Type-Options", "nosniff");
    mhd->add_response_header(response, "Content-Security-Policy", CONTENT_POLICY);
    if (*call->allow)
        mhd->add_response_header(response, MHD_HTTP_HEADER_ALLOW, call->allow);
    if (call->status == MHD_HTTP_UNAUTHORIZED)
        mhd->add_response_header(response, MHD_HTTP_HEADER_WWW_AUTHENTICATE, "Bearer");
    const enum MHD_Result queued = mhd->queue_response(request->connection, call->status, response);
    mhd->destroy_response(response);
    return queued;
}

static const char *header(const struct request *request, const char *name)
{
    return request->http->mhd.lookup_connection_value(request->connection, MHD_HEADER_KIND, name);
}

static bool refuse_size(struct request *request)
{
    return vp_refuse(&request->call, MHD_HTTP_CONTENT_TOO_LARGE, "a body may have at most %d bytes",
                     BODY_MAX);
}

/* Judges a request by its headers, before any of its body is read. */
static bool admit(struct request *request)
{
    const struct vp_access *access = request->http->access;
    const char *length = header(request, "Content-Length");
    if (length && strtoull(length, NULL, 10) > BODY_MAX)
        return refuse_size(request);
    if (!vp_access_allows_origin(access, header(request, "Host"), header(request, "Origin")))
        return vp_refuse(&request->call, MHD_HTTP_FORBIDDEN,
                         *access->token ? "Origin must be loopback, or the same as Host"
                                        : "Host and Origin must be loopback");
    return vp_page_files_own(request->call.url) ||
           vp_access_allows_token(access, header(request, "Authorization")) ||
           vp_refuse(&request->call, MHD_HTTP_UNAUTHORIZED,
                     "send the token in the header Authorization: Bearer TOKEN");
}

static void collect(struct request *request, const char *data, size_t size)
{
    struct vp_call *call = &request->call;
    request->too_large |= size > BODY_MAX - call->content_size;
    if (request->too_large)
        return;
    call->content = request->content = vp_resize(request->content, call->content_size + size);
    memcpy(request->content + call->content_size, data, size);
    call->content_size += size;
}

/* A parameter that is repeated becomes one list, with commas. */
static enum MHD_Result add_parameter(void *query, enum MHD_ValueKind kind, const char *key,
                                     const char *value)
{
    (void)kind;
    const char *before = json_string_value(json_object_get(query, key));
    json_t *text = vp_json_text(value ? value : "", value ? strlen(value) : 0);
    if (*key)
        json_object_set_new_nocheck(query, key,
                                    before ? json_pack("s++", before, ",", json_string_value(text))
                                           : json_incref(text));
    json_decref(text);
    return MHD_YES;
}

static void handle(struct request *request)
{
    struct vp_call *call = &request->call;
    if (request->too_large) {
        refuse_size(request);
    } else if (request->waited) {
        vp_api_arrive(call);
    } else if (vp_page_files_own(call->url)) {
        vp_page_files_serve(call);
    } else if (call->api->closing) {
        vp_refuse(call, MHD_HTTP_SERVICE_UNAVAILABLE, "the plant has stopped");
    } else {
        call->query = json_object();
        request->http->mhd.get_connection_values(request->connection, MHD_GET_ARGUMENT_KIND,
                                                 add_parameter, call->query);
        vp_api_handle(call);
    }
}

static enum MHD_Result on_request(void *context, struct MHD_Connection *connection, const char *url,
                                  const char *method, const char *version, const char *data,
                                  size_t *data_size, void **state)
{
    (void)version;
    struct vp_http *http = context;
    struct request *request = *state;
    if (!request) {
        *state = request = vp_alloc(1, sizeof *request);
        *request = (struct request){http, connection, .call = {http->api, method, .url = url}};
        return admit(request) ? MHD_YES : reply(request);
    }
    if (*data_size) {
        collect(request, data, *data_size);
        *data_size = 0;
        return MHD_YES;
    }
    handle(request);
    if (request->call.body || request->call.feed)
        return reply(request);
    request->waited = true;
    suspend(request);
    return MHD_YES;
}

static void on_completed(void *context, struct MHD_Connection *connection, void **state,
                         enum MHD_RequestTerminationCode why)
{
    (void)context;
    (void)connection;
    (void)why;
    struct request *request = *state;
    if (!request)
        return;
    if (request->call.feed)
        request->call.feed->close(request->call.feed);
    json_decref(request->call.body);
    json_decref(request->call.query);
    free(request->content);
    free(request->piece);
    free(request);
    *state = NULL;
}

static bool has_spare_descriptor(const struct vp_http *http)
{
    const int spare = dup(http->io.fd);
    return spare >= 0 && close(spare) == 0;
}

static void run(struct vp_http *http)
{
    http->mhd.run(http->daemon);
    ev_timer_stop(http->loop, &http->timer);
    /* A client that cannot be accepted would wake the loop without end. */
    if (!has_spare_descriptor(http)) {
        ev_io_stop(http->loop, &http->io);
        ev_timer_set(&http->timer, SHORTAGE_PAUSE_S, 0);
        ev_timer_start(http->loop, &http->timer);
        return;
    }
    ev_io_start(http->loop, &http->io);
    MHD_UNSIGNED_LONG_LONG timeout_ms;
    if (http->mhd.get_timeout(http->daemon, &timeout_ms) == MHD_YES) {
        ev_timer_set(&http->timer, (double)timeout_ms / 1000, 0);
        ev_timer_start(http->loop, &http->timer);
    }
}

/* Resuming does not wake the daemon's descriptor, so it is run here. */
static void resume(struct vp_http *http, bool feeds)
{
    bool resumed = false;
    for (struct request **place = &http->waiting; *place;) {
        struct request *request = *place;
        const struct vp_call *call = &request->call;
        if (http->api->closing ||
            (call->feed ? feeds : http->api->engine->elapsed_ms >= call->wait_ms)) {
            *place = request->next_waiting;
            http->mhd.resume_connection(request->connection);
            resumed = true;
        } else {
            place = &request->next_waiting;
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

static void on_tick(struct ev_loop *loop, ev_timer *tick, int events)
{
    (void)loop;
    (void)events;
    resume(tick->data, true);
}

static void on_prepare(struct ev_loop *loop, ev_prepare *prepare, int events)
{
    (void)loop;
    (void)events;
    resume(prepare->data, false);
}

static void watch(struct vp_http *http)
{
    const int fd = http->mhd.get_daemon_info(http->daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd;
    ev_io_init(&http->io, on_io, fd, EV_READ);
    ev_timer_init(&http->timer, on_timer, 0, 0);
    ev_timer_init(&http->tick, on_tick, 0, 0);
    ev_prepare_init(&http->prepare, on_prepare);
    http->io.data = http->timer.data = http->tick.data = http->prepare.data = http;
    ev_io_start(http->loop, &http->io);
    ev_prepare_start(http->loop, &http->prepare);
}

static int start_daemon(struct vp_http *http, struct vp_error *err)
{
    struct vp_link_config address = {VP_LINK_TCP, .host = http->access->host, .port = http->port};
    const int rc = vp_mhd_load(&http->mhd, err);
    const int fd = rc < 0 ? rc : vp_socket_listen(&address, err);
    if (fd < 0)
        return vp_error_prefix(err, fd, "--http");
    http->port = address.port;
    setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &SEND_BUFFER, sizeof SEND_BUFFER);
    http->daemon = http->mhd.start_daemon(
        MHD_USE_EPOLL | MHD_ALLOW_SUSPEND_RESUME, 0, NULL, NULL, on_request, http,
        MHD_OPTION_LISTEN_SOCKET, fd, MHD_OPTION_NOTIFY_COMPLETED, on_completed, NULL,
        MHD_OPTION_CONNECTION_LIMIT, (unsigned)CONNECTIONS_MAX, MHD_OPTION_CONNECTION_MEMORY_LIMIT,
        (size_t)HEAD_MEMORY, MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)IDLE_TIMEOUT_S,
        MHD_OPTION_END);
    return http->daemon ? 0 : vp_error_set(err, -EIO, "--http: libmicrohttpd did not start");
}

static void make_url(struct vp_http *http)
{
    const char *host = http->access->host;
    const bool v6 = strchr(host, ':'), any = !host[strspn(host, "0.:")];
    if (any)
        host = v6 ? "::1" : "127.0.0.1";
    snprintf(http->url, sizeof http->url, v6 ? "http://[%s]:%u" : "http://%s:%u", host, http->port);
}

struct vp_http *vp_http_open(struct ev_loop *loop, struct vp_api *api,
                             const struct vp_access *access, uint16_t port, struct vp_error *err)
{
    struct vp_http *http = vp_alloc(1, sizeof *http);
    *http = (struct vp_http){loop, api, access, .port = port};
    if (start_daemon(http, err) < 0) {
        vp_api_free(api);
        free(http);
        return NULL;
    }
    make_url(http);
    watch(http);
    return http;
}

uint16_t vp_http_port(const struct vp_http *http)
{
    return http->port;
}

const char *vp_http_url(const struct vp_http *http)
{
    return http->url;
}

void vp_http_close(struct vp_http *http)
{
    if (!http)
        return;
    /* The daemon aborts the process if it is stopped with a connection suspended. */
    http->api->closing = true;
    resume(http, true);
    for (int i = 0; i < CLOSING_RUNS; i++)
        http->mhd.run(http->daemon);
    ev_io_stop(http->loop, &http->io);
    ev_timer_stop(http->loop, &http->timer);
    ev_timer_stop(http->loop, &http->tick);
    ev_prepare_stop(http->loop, &http->prepare);
    http->mhd.stop_daemon(http->daemon);
    vp_api_free(http->api);
    free(http);
}
