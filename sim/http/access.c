#include "sim/http/access.h"

#include "sim/link/socket.h"
#include "sim/series/text.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char VARIABLE[] = "VPLANT_HTTP_TOKEN";

static bool is_loopback(const char *host)
{
    struct in_addr v4;
    struct in6_addr v6;
    if (inet_pton(AF_INET, host, &v4) == 1)
        return ntohl(v4.s_addr) >> 24 == IN_LOOPBACKNET;
    return inet_pton(AF_INET6, host, &v6) == 1 ? IN6_IS_ADDR_LOOPBACK(&v6)
                                               : strcasecmp(host, "localhost") == 0;
}

static int set_token(struct vp_access *access, const char *text, size_t length,
                     struct vp_error *err)
{
    while (length && isspace((unsigned char)text[length - 1]))
        length--;
    bool good = length >= VP_TOKEN_MIN && length <= VP_TOKEN_MAX;
    for (size_t i = 0; good && i < length; i++)
        good = isgraph((unsigned char)text[i]);
    if (!good)
        return vp_error_set(err, -EINVAL, "a token is %d to %d ASCII characters, with no space",
                            VP_TOKEN_MIN, VP_TOKEN_MAX);
    memcpy(access->token, text, length);
    return 0;
}

/* The file is not named in the error: a user may have given the token itself in its place. */
static int read_token(struct vp_access *access, const char *path, struct vp_error *err)
{
    struct vp_file_text text;
    int rc = vp_text_load(&text, path, NULL, err);
    if (rc == 0) {
        rc = set_token(access, text.bytes, text.size, err);
        vp_text_free(&text);
    }
    return rc < 0 ? vp_error_prefix(err, -EINVAL, "--http-token-file") : 0;
}

int vp_access_init(struct vp_access *access, const char *host, const char *token_file,
                   struct vp_error *err)
{
    *access = (struct vp_access){.host = host ? host : "127.0.0.1"};
    const char *variable = getenv(VARIABLE);
    if (vp_socket_check(&(struct vp_link_config){.host = access->host}, err) < 0)
        return vp_error_prefix(err, -EINVAL, "--http-host");
    if (token_file)
        return read_token(access, token_file, err);
    if (variable && *variable)
        return set_token(access, variable, strlen(variable), err) < 0
                   ? vp_error_prefix(err, -EINVAL, "%s", VARIABLE)
                   : 0;
    if (is_loopback(access->host))
        return 0;
    return vp_error_set(err, -EINVAL,
                        "--http-host %s is not loopback, so it needs a token: give "
                        "--http-token-file FILE or set %s",
                        host, VARIABLE);
}

/* Takes HOST or HOST:PORT, with an IPv6 address in brackets. */
static bool names_loopback(const char *authority)
{
    const bool bracketed = *authority == '[';
    const size_t length = strcspn(authority + bracketed, bracketed ? "]" : ":");
    const char *rest = authority + bracketed + length;
    rest += bracketed && *rest;
    rest += *rest == ':';
    char host[64];
    if (length >= sizeof host || rest[strspn(rest, "0123456789")])
        return false;
    snprintf(host, sizeof host, "%.*s", (int)length, authority + bracketed);
    return is_loopback(host);
}

static const char *after(const char *text, const char *prefix)
{
    return strncasecmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : NULL;
}

/* A browser lets any web page send requests to loopback, under a foreign Origin or Host. Such a
 * page cannot know a token, so with one the API may go by any name. */
bool vp_access_allows_origin(const struct vp_access *access, const char *host, const char *origin)
{
    if (!*access->token && host && !names_loopback(host))
        return false;
    if (!origin)
        return true;
    const char *plain = after(origin, "http://");
    const char *authority = plain ? plain : after(origin, "https://");
    return (plain && names_loopback(plain)) ||
           (*access->token && authority && host && strcasecmp(authority, host) == 0);
}

/* It takes the same time however much of the token is right. */
bool vp_access_allows_token(const struct vp_access *access, const char *authorization)
{
    if (!*access->token)
        return true;
    const char *bearer = authorization ? after(authorization, "Bearer ") : NULL;
    char given[sizeof access->token] = "";
    if (!bearer || strlen(bearer) > VP_TOKEN_MAX)
        return false;
    memcpy(given, bearer, strlen(bearer) + 1);
    volatile char difference = 0;
    for (size_t i = 0; i < sizeof given; i++)
        difference |= given[i] ^ access->token[i];
    return difference == 0;
}
