// Keeps track of which sockets lead out of the host, and keeps real timers away from those that do not.
#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

#include "shim.h"

union Address {
  struct sockaddr any;
  struct sockaddr_in v4;
  struct sockaddr_in6 v6;
  struct sockaddr_storage room;
};

static bool is_internet(const struct sockaddr* address) {
  return address != NULL && (address->sa_family == AF_INET || address->sa_family == AF_INET6);
}

// The port has the same place in both families.
static uint16_t port_of(const struct sockaddr* address) {
  return ((const struct sockaddr_in*)address)->sin_port;
}

static bool is_stream(int fd) {
  int type = 0;
  RAW(getsockopt, fd, SOL_SOCKET, SO_TYPE, &type, &(socklen_t){sizeof type});
  return type == SOCK_STREAM;
}

static void note_own_port(int fd, struct ShimShared* shared) {
  union Address own = {0};
  if (RAW(getsockname, fd, &own, &(socklen_t){sizeof own}) != 0 || !is_internet(&own.any)) return;
  __atomic_or_fetch(&shared->own_ports[is_stream(fd)][port_of(&own.any) / 8], 1 << port_of(&own.any) % 8,
                    __ATOMIC_SEQ_CST);
}

// An address is this machine's if a socket can be bound to it.
static bool is_local(const struct sockaddr* address) {
  union Address trial = {0};
  const socklen_t size = address->sa_family == AF_INET ? sizeof trial.v4 : sizeof trial.v6;
  memcpy(&trial, address, size);
  if (address->sa_family == AF_INET && ntohl(trial.v4.sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET)
    return true;
  trial.v4.sin_port = 0;
  const long fd = RAW(socket, address->sa_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  const bool can_bind = RAW(bind, fd, &trial, size) == 0;
  RAW(close, fd);
  return can_bind;
}

// With `is_caller`, the peer may have only just been given its port, and not have noted it yet.
static bool is_own_address(int fd, const struct sockaddr* peer, struct ShimShared* shared, bool is_caller) {
  enum { MOST_TRIES = 200000 };
  const uint8_t* bits = &shared->own_ports[is_stream(fd)][port_of(peer) / 8];
  for (int tries = 0;; ++tries) {
    const bool may_come = is_caller && LOAD(shared->binds_under_way) > 0 && tries < MOST_TRIES;
    if ((LOAD(*bits) >> port_of(peer) % 8 & 1) != 0) return is_local(peer);
    if (!may_come) return false;
    RAW(sched_yield, 0);
  }
}

static void mark(int fd, bool leads_outside, struct ShimShared* shared) {
  struct ShimList* list = &shared->outside_sockets;
  struct stat status;
  if ((!leads_outside && list->added == 0) || !shim_stat(fd, &status)) return;
  for (uint32_t i = 0; i < list->added && i < SHIM_MOST_LISTED; ++i) {
    if (list->inodes[i] != status.st_ino) continue;
    if (leads_outside) return;
    list->inodes[i] = 0;
    shim_note_change();
  }
  if (!leads_outside) return;
  list->inodes[(ADD(list->added, 1) - 1) % SHIM_MOST_LISTED] = status.st_ino;
  shim_note_change();
}

static void note_peer(int fd, const struct sockaddr* peer, struct ShimShared* shared, bool is_caller) {
  const int saved_errno = errno;
  struct ucred other = {0};
  if (is_internet(peer)) {
    const bool is_own = is_own_address(fd, peer, shared, is_caller);
    mark(fd, !is_own, shared);
    // Nagle's rule would hold bytes back until a real timer runs out.
    if (is_own) RAW(setsockopt, fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
  } else if (peer->sa_family == AF_UNIX &&
             RAW(getsockopt, fd, SOL_SOCKET, SO_PEERCRED, &other, &(socklen_t){sizeof other}) == 0) {
    mark(fd,
         other.uid != (uid_t)-1 && other.pid != shared->server_pid && !shim_is_own_process(other.pid, shared),
         shared);
  }
  errno = saved_errno;
}

// Around a call that can give the socket a port of its own.
static struct ShimShared* begin_binding(void) {
  struct ShimShared* shared = shim_held();
  if (shared != NULL) ADD(shared->binds_under_way, 1);
  return shared;
}

static ssize_t end_binding(int fd, struct ShimShared* shared, ssize_t result) {
  if (shared == NULL) return result;
  const int saved_errno = errno;
  note_own_port(fd, shared);
  ADD(shared->binds_under_way, -1);
  errno = saved_errno;
  return result;
}

HOOK int socket(int family, int type, int protocol) {
  const int fd = REAL(socket)(family, type, protocol);
  const bool is_another_network =
      family != AF_INET && family != AF_INET6 && family != AF_UNIX && family != AF_NETLINK;
  if (fd >= 0 && is_another_network && shim_held() != NULL) mark(fd, true, shim_held());
  return fd;
}

HOOK int bind(int fd, __CONST_SOCKADDR_ARG address, socklen_t size) {
  struct ShimShared* shared = begin_binding();
  return (int)end_binding(fd, shared, REAL(bind)(fd, address, size));
}

HOOK int listen(int fd, int backlog) {
  struct ShimShared* shared = begin_binding();
  return (int)end_binding(fd, shared, REAL(listen)(fd, backlog));
}

HOOK int connect(int fd, __CONST_SOCKADDR_ARG address, socklen_t size) {
  struct ShimShared* shared = begin_binding();
  const int result = (int)end_binding(fd, shared, REAL(connect)(fd, address, size));
  if (shared != NULL && (result == 0 || errno == EINPROGRESS))
    note_peer(fd, address.__sockaddr__, shared, false);
  return result;
}

bool shim_await_socket(int fd, int flags) {
  struct timeval patience = {0};
  if (shim_held() == NULL || (flags & MSG_DONTWAIT) != 0) return true;
  const int saved_errno = errno;
  RAW(getsockopt, fd, SOL_SOCKET, SO_RCVTIMEO, &patience, &(socklen_t){sizeof patience});
  const int64_t length =
      shim_nanoseconds(&(struct timespec){patience.tv_sec, patience.tv_usec * microsecond});
  errno = saved_errno;
  if (length == 0 || (RAW(fcntl, fd, F_GETFL) & O_NONBLOCK) != 0) return true;
  const int result =
      shim_poll(&(struct pollfd){fd, POLLIN, 0}, 1, (struct Wait){shim_deadline_in(length)}, NULL);
  if (result == 0) errno = EAGAIN;
  return result > 0;
}

HOOK int accept4(int fd, __SOCKADDR_ARG address, socklen_t* restrict size, int flags) {
  const int taken = shim_await_socket(fd, 0) ? REAL(accept4)(fd, address, size, flags) : -1;
  union Address peer = {0};
  if (taken >= 0 && shim_held() != NULL && RAW(getpeername, taken, &peer, &(socklen_t){sizeof peer}) == 0)
    note_peer(taken, &peer.any, shim_held(), true);
  return taken;
}

HOOK int accept(int fd, __SOCKADDR_ARG address, socklen_t* restrict size) {
  return accept4(fd, address, size, 0);
}

static struct ShimShared* begin_sending(int fd, const struct sockaddr* to) {
  struct ShimShared* shared = is_internet(to) ? begin_binding() : NULL;
  if (shared != NULL) note_peer(fd, to, shared, false);
  return shared;
}

// MSG_MORE and TCP_CORK hold bytes back as Nagle's rule does.
static int without_cork(int fd, int flags) {
  return (flags & MSG_MORE) != 0 && shim_held() != NULL && is_stream(fd) ? flags & ~MSG_MORE : flags;
}

HOOK ssize_t sendto(int fd, const void* bytes, size_t size, int flags, __CONST_SOCKADDR_ARG to,
                    socklen_t to_size) {
  struct ShimShared* shared = begin_sending(fd, to.__sockaddr__);
  return end_binding(fd, shared, REAL(sendto)(fd, bytes, size, without_cork(fd, flags), to, to_size));
}

HOOK ssize_t send(int fd, const void* bytes, size_t size, int flags) {
  return REAL(send)(fd, bytes, size, without_cork(fd, flags));
}

HOOK ssize_t sendmsg(int fd, const struct msghdr* message, int flags) {
  struct ShimShared* shared = begin_sending(fd, message->msg_namelen == 0 ? NULL : message->msg_name);
  return end_binding(fd, shared, REAL(sendmsg)(fd, message, without_cork(fd, flags)));
}

HOOK int sendmmsg(int fd, struct mmsghdr* messages, unsigned count, int flags) {
  struct ShimShared* shared =
      begin_sending(fd, count == 0 || messages->msg_hdr.msg_namelen == 0 ? NULL : messages->msg_hdr.msg_name);
  return (int)end_binding(fd, shared, REAL(sendmmsg)(fd, messages, count, flags));
}

HOOK int setsockopt(int fd, int level, int name, const void* value, socklen_t size) {
  const bool is_on = value != NULL && size >= sizeof(int) && *(const int*)value != 0;
  const bool would_hold_back =
      level == IPPROTO_TCP && ((name == TCP_CORK && is_on) || (name == TCP_NODELAY && !is_on));
  const int opposite = !is_on;
  return REAL(setsockopt)(fd, level, name, would_hold_back && shim_held() != NULL ? &opposite : value, size);
}

static ssize_t after_receiving(int fd, ssize_t count, const struct sockaddr* from, socklen_t from_size) {
  if (count < 0 && errno == EAGAIN) shim_tick();
  if (count >= 0 && from_size >= sizeof(struct sockaddr_in) && is_internet(from) && shim_held() != NULL)
    note_peer(fd, from, shim_held(), true);
  return count;
}

HOOK ssize_t recvfrom(int fd, void* restrict bytes, size_t size, int flags, __SOCKADDR_ARG from,
                      socklen_t* restrict from_size) {
  if (!shim_await_socket(fd, flags)) return -1;
  const socklen_t room = from_size == NULL ? 0 : *from_size;
  const ssize_t count = REAL(recvfrom)(fd, bytes, size, flags, from, from_size);
  return after_receiving(fd, count, from.__sockaddr__,
                         from_size == NULL || *from_size > room ? 0 : *from_size);
}

HOOK ssize_t recv(int fd, void* bytes, size_t size, int flags) {
  return shim_await_socket(fd, flags) ? after_receiving(fd, REAL(recv)(fd, bytes, size, flags), NULL, 0) : -1;
}

HOOK ssize_t recvmsg(int fd, struct msghdr* message, int flags) {
  if (!shim_await_socket(fd, flags)) return -1;
  const socklen_t room = message->msg_namelen;
  const ssize_t count = REAL(recvmsg)(fd, message, flags);
  return after_receiving(fd, count, message->msg_name,
                         message->msg_namelen > room ? 0 : message->msg_namelen);
}

HOOK ssize_t __recv_chk(int fd, void* bytes, size_t size, size_t room, int flags) {
  return size > room ? REAL(__recv_chk)(fd, bytes, size, room, flags) : recv(fd, bytes, size, flags);
}

HOOK ssize_t __recvfrom_chk(int fd, void* bytes, size_t size, size_t room, int flags, struct sockaddr* from,
                            socklen_t* from_size) {
  return size > room ? REAL(__recvfrom_chk)(fd, bytes, size, room, flags, from, from_size)
                     : recvfrom(fd, bytes, size, flags, from, from_size);
}
