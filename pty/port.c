#include "pty/port.h"

#include "sim/base/memory.h"

/* The kernel's termios2, unlike libc's termios, holds any baud rate. */
#include <asm/termbits.h>
#include <errno.h>
#include <stdlib.h>
#include <sys/ioctl.h>

enum {
    MARKER = IGNBRK,
    BAUD_TOLERANCE_PCT = 2, /* what one end may be off by before a UART samples the wrong bit */
};

/* Clients that use libc can read a rate back only if it is set by its code. */
static tcflag_t baud_code(uint32_t baud)
{
    static const struct {
        uint32_t baud;
        tcflag_t code;
    } codes[] = {
        {300, B300},       {600, B600},       {1200, B1200},     {2400, B2400},   {4800, B4800},
        {9600, B9600},     {19200, B19200},   {38400, B38400},   {57600, B57600}, {115200, B115200},
        {230400, B230400}, {460800, B460800}, {921600, B921600},
    };
    for (size_t i = 0; i < VP_COUNT(codes); i++)
        if (codes[i].baud == baud)
            return codes[i].code;
    return BOTHER;
}

int vp_port_configure(int fd, struct vp_format format)
{
    struct termios2 settings;
    if (ioctl(fd, TCGETS2, &settings) < 0)
        return -errno;
    settings.c_iflag = MARKER;
    settings.c_oflag = settings.c_lflag = 0;
    settings.c_cflag = CS8 | CREAD | CLOCAL | baud_code(format.baud) |
                       (format.stop_bits == 2 ? CSTOPB : 0) | (format.parity == 'O' ? PARODD : 0);
    settings.c_ispeed = settings.c_ospeed = format.baud;
    settings.c_cc[VMIN] = 1;
    settings.c_cc[VTIME] = 0;
    return ioctl(fd, TCSETS2, &settings) < 0 ? -errno : 0;
}

struct vp_port_settings vp_port_settings(int fd)
{
    struct termios2 settings = {0};
    ioctl(fd, TCGETS2, &settings);
    return (struct vp_port_settings){
        .baud = settings.c_ospeed,
        .stop_bits = settings.c_cflag & CSTOPB ? 2 : 1,
        .odd_parity = settings.c_cflag & PARODD,
        .echo = settings.c_lflag & ECHO,
    };
}

struct vp_port_settings vp_port_settings_of(struct vp_format format)
{
    return (struct vp_port_settings){
        .baud = format.baud, .stop_bits = format.stop_bits, .odd_parity = format.parity == 'O'};
}

static bool is_near(uint32_t baud, uint32_t wanted)
{
    return llabs((int64_t)baud - wanted) * 100 <= (int64_t)wanted * BAUD_TOLERANCE_PCT;
}

bool vp_port_set_baud(int fd, uint32_t baud)
{
    struct termios2 settings;
    if (ioctl(fd, TCGETS2, &settings) < 0)
        return false;
    settings.c_cflag = (settings.c_cflag & ~(CBAUD | CIBAUD)) | baud_code(baud);
    settings.c_ispeed = settings.c_ospeed = baud;
    return ioctl(fd, TCSETS2, &settings) == 0 && is_near(vp_port_settings(fd).baud, baud);
}

void vp_port_mark(int fd)
{
    struct termios2 settings;
    if (ioctl(fd, TCGETS2, &settings) < 0 || settings.c_iflag & MARKER)
        return;
    settings.c_iflag |= MARKER;
    ioctl(fd, TCSETS2, &settings);
}

const char *vp_port_mismatch(struct vp_port_settings client, struct vp_format device)
{
    if (!is_near(client.baud, device.baud))
        return "baud rate";
    if (client.stop_bits != device.stop_bits)
        return "stop bits";
    return client.odd_parity != (device.parity == 'O') ? "parity" : NULL;
}
