// Makes the port answer as a USB serial adapter does: it keeps its parity, has modem lines, and loses nothing
// that has been drained.
#include <linux/serial.h>
#include <stdarg.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>

#include "shim.h"

// The kernel's own struct, which cannot be included beside libc's. All kinds start with the same four flags.
struct termios2 {
  tcflag_t c_iflag, c_oflag, c_cflag, c_lflag;
  cc_t c_line, c_cc[19];
  speed_t c_ispeed, c_ospeed;
};

static const tcflag_t framing_bits = CSIZE | PARENB | PARODD | CMSPAR | CREAD;
static const int modem_outputs = TIOCM_DTR | TIOCM_RTS;

static struct Bus* touched_bus(int fd) {
  struct Bus* bus = shim_bus_of(fd);
  if (bus != NULL) shim_touch_port(bus);
  return bus;
}

static void drain(struct Bus* bus) { shim_pause_for(shim_sync(bus, SHIM_SYNC).until_drained); }

// What has been written is heard under the old settings. Gives the flags that the PTY can take.
static tcflag_t keep_framing(struct Bus* bus, tcflag_t flags, bool drains) {
  struct ShimPort* port = bus->port;
  if (drains) drain(bus);
  shim_sync(bus, SHIM_SYNC);
  const bool hangs_up = (flags & CBAUD) == B0;
  if (hangs_up != port->is_hung_up) port->modem_lines = hangs_up ? 0 : modem_outputs;
  port->is_hung_up = hangs_up;
  port->framing = flags & framing_bits;
  port->framing_known = 1;
  return (flags & ~framing_bits) | CS8 | CREAD;
}

// The PTY itself stays raw until a host sets something, so that one that never does is heard.
static bool is_untouched(const struct Bus* bus, tcflag_t flags) {
  return bus->port->starts_as_linux && !bus->port->framing_known && (flags & CBAUD) == B50;
}

// All kinds of settings start with the same four flags.
#define SHOW_SETTINGS(bus, settings)              \
  if (is_untouched(bus, (settings)->c_cflag)) {   \
    (settings)->c_iflag = SHIM_LINUX_INPUT;       \
    (settings)->c_oflag = SHIM_LINUX_OUTPUT;      \
    (settings)->c_lflag = SHIM_LINUX_LOCAL;       \
    (settings)->c_cflag = B9600 | HUPCL | CLOCAL; \
  }                                               \
  (settings)->c_cflag = ((settings)->c_cflag & ~framing_bits) | (bus)->port->framing

HOOK int tcsetattr(int fd, int when, const struct termios* settings) {
  struct Bus* bus = touched_bus(fd);
  if (bus == NULL) return REAL(tcsetattr)(fd, when, settings);
  struct termios plain = *settings;
  plain.c_cflag = keep_framing(bus, plain.c_cflag, when != TCSANOW);
  if (when == TCSAFLUSH) shim_note_flush(bus, fd);
  return REAL(tcsetattr)(fd, when, &plain);
}

HOOK int tcgetattr(int fd, struct termios* settings) {
  const int result = REAL(tcgetattr)(fd, settings);
  const struct Bus* bus = result == 0 ? shim_bus_of(fd) : NULL;
  if (bus == NULL) return result;
  if (is_untouched(bus, settings->c_cflag)) settings->c_ispeed = settings->c_ospeed = B9600;
  SHOW_SETTINGS(bus, settings);
  return 0;
}

// `tenths` of a second, or the usual quarter.
static int send_break(struct Bus* bus, int64_t tenths) {
  drain(bus);
  shim_pause_for(tenths > 0 ? tenths * 100 * millisecond : 250 * millisecond);
  return 0;
}

HOOK int tcsendbreak(int fd, int milliseconds) {
  struct Bus* bus = touched_bus(fd);
  return bus == NULL ? REAL(tcsendbreak)(fd, milliseconds) : send_break(bus, (milliseconds + 99LL) / 100);
}

HOOK int tcdrain(int fd) {
  struct Bus* bus = touched_bus(fd);
  if (bus != NULL) drain(bus);
  return REAL(tcdrain)(fd);
}

static int flush(struct Bus* bus, int fd, int queue) {
  // On the manual clock a reply is there as soon as the bus has the request. It would not be on hardware, so
  // it must not be thrown away with the old input.
  if (queue != TCOFLUSH) shim_note_flush(bus, fd);
  const int result = queue == TCOFLUSH ? 0 : REAL(tcflush)(fd, queue == TCIOFLUSH ? TCIFLUSH : queue);
  if (queue == TCOFLUSH || queue == TCIOFLUSH) shim_sync(bus, SHIM_OUTPUT_FLUSHED);
  return result;
}

HOOK int tcflush(int fd, int queue) {
  struct Bus* bus = touched_bus(fd);
  return bus == NULL ? REAL(tcflush)(fd, queue) : flush(bus, fd, queue);
}

static int set_kernel_termios(struct Bus* bus, int fd, unsigned request, const void* settings) {
  const bool has_speeds = request == TCSETS2 || request == TCSETSW2 || request == TCSETSF2;
  struct termios2 plain;
  memcpy(&plain, settings, has_speeds ? sizeof plain : offsetof(struct termios2, c_ispeed));
  plain.c_cflag = keep_framing(bus, plain.c_cflag, request != TCSETS && request != TCSETS2);
  return REAL(ioctl)(fd, request, &plain);
}

static int get_kernel_termios(const struct Bus* bus, int fd, unsigned request, struct termios2* settings) {
  const int result = REAL(ioctl)(fd, request, settings);
  if (result != 0) return result;
  if (request == TCGETS2 && is_untouched(bus, settings->c_cflag))
    settings->c_ispeed = settings->c_ospeed = 9600;
  SHOW_SETTINGS(bus, settings);
  return 0;
}

static int old_terminal_control(struct Bus* bus, int fd, unsigned request, struct termio* settings) {
  struct termio plain = *settings;
  if (request != TCGETA) plain.c_cflag = keep_framing(bus, plain.c_cflag, request != TCSETA);
  const int result = REAL(ioctl)(fd, request, &plain);
  if (result != 0 || request != TCGETA) return result;
  *settings = plain;
  SHOW_SETTINGS(bus, settings);
  return 0;
}

// The modem lines never change, so only a signal ends this.
static int await_modem_change(void) {
  pause();
  return -1;
}

static int modem_control(struct ShimPort* port, unsigned request, int* lines) {
  if (request == TIOCMGET) *lines = port->modem_lines | TIOCM_CTS | TIOCM_DSR | TIOCM_CAR;
  if (request == TIOCMSET) port->modem_lines = *lines & modem_outputs;
  if (request == TIOCMBIS) port->modem_lines |= *lines & modem_outputs;
  if (request == TIOCMBIC) port->modem_lines &= ~*lines;
  return 0;
}

// The requests that a PTY does not know; 1 for any other.
static int adapter_control(struct Bus* bus, unsigned request, void* argument) {
  struct ShimPort* port = bus->port;
  struct serial_struct* serial = argument;
  switch (request) {
    case TIOCMGET:
    case TIOCMSET:
    case TIOCMBIS:
    case TIOCMBIC: return modem_control(port, request, argument);
    case SHIM_DIRECTION_REQUEST:
      shim_sync(bus, *(int*)argument != 0 ? SHIM_SENDING : SHIM_RECEIVING);
      return 0;
    case SHIM_UART_REQUEST: shim_sync(bus, SHIM_UART); return 0;
    case TIOCGRS485: memcpy(argument, port->rs485, sizeof port->rs485); return 0;
    case TIOCSRS485: memcpy(port->rs485, argument, sizeof port->rs485); return 0;
    case TIOCGICOUNT:
      *(struct serial_icounter_struct*)argument =
          (struct serial_icounter_struct){.rx = port->bytes_received, .tx = port->bytes_sent};
      return 0;
    case TIOCOUTQ:
      shim_tick();
      *(int*)argument = shim_sync(bus, SHIM_SYNC).unsent;
      return 0;
    case TIOCSERGETLSR:
      shim_tick();
      *(int*)argument = shim_sync(bus, SHIM_SYNC).until_drained == 0 ? TIOCSER_TEMT : 0;
      return 0;
    case TIOCGSERIAL:
      *serial = (struct serial_struct){.flags = port->serial_flags,
                                       .custom_divisor = port->custom_divisor,
                                       .baud_base = SHIM_ADAPTER_BASE_BAUD,
                                       .close_delay = 50,
                                       .closing_wait = 3000};
      return 0;
    case TIOCSSERIAL:
      shim_sync(bus, SHIM_SYNC);
      port->serial_flags = serial->flags;
      port->custom_divisor = serial->custom_divisor;
      return 0;
    default: return 1;
  }
}

static int port_control(struct Bus* bus, int fd, unsigned request, void* argument) {
  if (request == TCFLSH) return flush(bus, fd, (int)(intptr_t)argument);
  if (request == TCSBRKP || (request == TCSBRK && argument == NULL))
    return send_break(bus, (int)(intptr_t)argument);
  if (request == TCSBRK || request == TIOCSBRK) drain(bus);
  if (request == TIOCMIWAIT) return await_modem_change();
  if (argument == NULL) return REAL(ioctl)(fd, request, argument);
  switch (request) {
    case TCSETS:
    case TCSETSW:
    case TCSETSF:
    case TCSETS2:
    case TCSETSW2:
    case TCSETSF2: return set_kernel_termios(bus, fd, request, argument);
    case TCGETA:
    case TCSETA:
    case TCSETAW:
    case TCSETAF: return old_terminal_control(bus, fd, request, argument);
    case TCGETS:
    case TCGETS2: return get_kernel_termios(bus, fd, request, argument);
    default: return adapter_control(bus, request, argument) == 0 ? 0 : REAL(ioctl)(fd, request, argument);
  }
}

HOOK int ioctl(int fd, unsigned long request, ...) {
  va_list arguments;
  va_start(arguments, request);
  void* argument = va_arg(arguments, void*);
  va_end(arguments);
  if (request == FIONREAD) {
    shim_note_reading(fd);
    shim_tick();
  }
  struct Bus* bus = touched_bus(fd);
  if (bus != NULL && request == FIONREAD) ++bus->rig->shared->port_looks;
  // The kernel reads 32 bits of a request, and some callers pass it sign-extended.
  return bus == NULL ? REAL(ioctl)(fd, request, argument)
                     : port_control(bus, fd, (unsigned)request, argument);
}
