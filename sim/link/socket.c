#include "sim/link/socket.h"

#include "sim/base/log.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <string.h>
#include <unistd.h>

/* Or the kernel keeps megabytes for a client that does not read. */
enum { SEND_BUFFER = 32 * 1024 };

static int parse_address(const struct vp_link_config *config, union vp_address *address,
                         struct vp_error *err)
{
    const char *host = strcmp(config->host, "localhost") == 0 ? "127.0.0.1" : config->host;
    memset(address, 0, sizeof *address);
    if (inet_pton(AF_INET, host, &address->v4.sin_addr) == 1) {
        address->v4.sin_family = AF_INET;
        address->v4.sin_port = htons(config->port);
    } else if (inet_pton(AF_INET6, host, &address->v6.sin6_addr) == 1) {
        address->v6.sin6_family = AF_INET6;
        address->v6.sin6_port = htons(config->port);
    } else {
        return vp_error_set(err, -EINVAL,
                            "host \"%s\" is not an IPv4 or IPv6 address, or \"localhost\"", host);
    }
    return 0;
}

int vp_socket_check(const struct vp_link_config *config, struct vp_error *err)
{
    union vp_address address;
    return parse_address(config, &address, err);
}

static bool set_option(int fd, int level, int name, int value)
{
    return setsockopt(fd, level, name, &value, sizeof value) == 0;
}

static uint16_t port_of(const union vp_address *address)
{
    return ntohs(address->any.sa_family == AF_INET ? address->v4.sin_port : address->v6.sin6_port);
}

/* For a socket that has SO_REUSEADDR, Linux picks a free port from a quarter of its range, and past
 * 7,000 of them searches that whole quarter each time. So such a socket gets the option last. */
static bool bind_reusably(int fd, const union vp_address *address)
{
    return set_option(fd, SOL_SOCKET, SO_REUSEADDR, port_of(address) != 0) &&
           bind(fd, &address->any, sizeof *address) == 0 &&
           set_option(fd, SOL_SOCKET, SO_REUSEADDR, 1);
}

/* Accepted sockets inherit the options. */
static bool listen_for_streams(int fd, const union vp_address *address)
{
    return set_option(fd, SOL_SOCKET, SO_KEEPALIVE, 1) &&
           set_option(fd, SOL_SOCKET, SO_SNDBUF, SEND_BUFFER) &&
           set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1) && bind_reusably(fd, address) &&
           listen(fd, SOMAXCONN) == 0;
}

/* Returns the socket with address updated to the port in use, or a negative errno. */
static int listen_on(union vp_address *address, int type)
{
    const int fd = socket(address->any.sa_family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return -errno;
    socklen_t size = sizeof *address;
    const bool listens =
        type == SOCK_STREAM ? listen_for_streams(fd, address) : bind(fd, &address->any, size) == 0;
    if (listens && getsockname(fd, &address->any, &size) == 0)
        return fd;
    const int cause = errno;
    close(fd);
    return -cause;
}

static int listen_as_configured(struct vp_link_config *config, struct vp_error *err)
{
    union vp_address address;
    const int rc = parse_address(config, &address, err);
    if (rc < 0)
        return rc;
    const int fd = listen_on(&address, config->kind == VP_LINK_UDP ? SOCK_DGRAM : SOCK_STREAM);
    if (fd < 0)
        return vp_error_set(err, fd, "cannot listen on %s port %u: %s", config->host, config->port,
                            strerror(-fd));
    config->port = port_of(&address);
    return fd;
}

int vp_socket_listen(struct vp_link_config *config, struct vp_error *err)
{
    const unsigned wanted = config->port;
    int fd = listen_as_configured(config, err);
    if (fd != -EADDRINUSE || !config->port_may_move)
        return fd;
    config->port = 0;
    fd = listen_as_configured(config, err);
    if (fd >= 0)
        vp_log("%s: port %u is in use, perhaps by another vplant; this one takes port %u",
               config->name, wanted, config->port);
    return fd;
}
