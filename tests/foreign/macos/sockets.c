/* libSystem's sockets, over Linux's. Where Darwin is known to differ, so does this. */

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <string.h>
#include <sys/socket.h>

#include "stand-in.h"

static const struct pair families[] = {SAME(AF_UNSPEC), SAME(AF_INET), SAME(AF_INET6)};
static const struct pair message_flags[] = {
  SAME(MSG_PEEK), SAME(MSG_TRUNC), SAME(MSG_WAITALL), SAME(MSG_DONTWAIT), SAME(MSG_NOSIGNAL),
};

/* Darwin's address starts with a byte for its size, which must be exact, and one for its family. */
static struct sockaddr *to_linux(const uint8_t *address, socklen_t size, struct sockaddr_in6 *copy) {
  if (!address) return 0;
  if (address[1] && (size != address[0] || size != (address[1] == DARWIN_AF_INET ? 16 : 28))) refuse("wrong size of", "address");
  memcpy(copy, address, size);
  copy->sin6_family = CONVERT(value_to_linux, families, address[1]);
  return (struct sockaddr *)copy;
}
#define ADDRESS(address, size) to_linux(address, size, &(struct sockaddr_in6){0}), size

static long to_darwin(long result, uint8_t *address, socklen_t *size) {
  if (result >= 0 && address) {
    address[1] = CONVERT(value_to_darwin, families, ((struct sockaddr *)address)->sa_family);
    address[0] = *size;
  }
  return checked(result);
}

static int darwin_socket(int family, int kind, int protocol) {
  return checked(socket(CONVERT(value_to_linux, families, family), kind, protocol));
}

static int darwin_bind(int socket, void *address, socklen_t size) { return checked(bind(socket, ADDRESS(address, size))); }
static int darwin_listen(int socket, int backlog) { return checked(listen(socket, backlog)); }
static int darwin_shutdown(int socket, int how) { return checked(shutdown(socket, how)); }

static int darwin_connect(int socket, uint8_t *address, socklen_t size) {
  int result = checked(connect(socket, ADDRESS(address, size)));
  return address[1] == DARWIN_AF_UNSPEC ? failure(EAFNOSUPPORT) : result;
}

#define GIVES_ADDRESS(name) \
  static int darwin_##name(int socket, void *address, socklen_t *size) { return to_darwin(name(socket, address, size), address, size); }
GIVES_ADDRESS(accept)
GIVES_ADDRESS(getsockname)
GIVES_ADDRESS(getpeername)

static long darwin_recvfrom(int socket, void *bytes, size_t length, int flags, void *address, socklen_t *size) {
  flags = CONVERT(bits_to_linux, message_flags, flags);
  return to_darwin(recvfrom(socket, bytes, length, flags, address, size), address, size);
}

static long darwin_sendto(int socket, void *bytes, size_t length, int flags, void *address, socklen_t size) {
  return checked(sendto(socket, bytes, length, CONVERT(bits_to_linux, message_flags, flags), ADDRESS(address, size)));
}

struct message {
  void *address;
  uint32_t address_size;
  struct iovec *buffers;
  int count;
  void *control;
  uint32_t control_size;
  int flags;
};

static long darwin_recvmsg(int socket, struct message *message, int flags) {
  struct msghdr ours = {.msg_iov = message->buffers, .msg_iovlen = message->count};
  if (!message->count) return failure(EMSGSIZE);
  long result = checked(recvmsg(socket, &ours, CONVERT(bits_to_linux, message_flags, flags)));
  message->flags = CONVERT(bits_to_darwin, message_flags, ours.msg_flags);
  return result;
}

static long darwin_sendmsg(int socket, const struct message *message, int flags) {
  struct msghdr ours = {.msg_iov = message->buffers, .msg_iovlen = message->count};
  if (!message->count) return failure(EMSGSIZE);
  return checked(sendmsg(socket, &ours, CONVERT(bits_to_linux, message_flags, flags)));
}

/* The level is in the high half. */
#define OPTION(level, name) {DARWIN_##level * 0x10000L + DARWIN_##name, level << 16 | name}
static const struct pair options[] = {
  OPTION(SOL_SOCKET, SO_TYPE), OPTION(SOL_SOCKET, SO_ERROR), OPTION(SOL_SOCKET, SO_REUSEADDR),
  OPTION(SOL_SOCKET, SO_KEEPALIVE), OPTION(SOL_SOCKET, SO_SNDBUF), OPTION(SOL_SOCKET, SO_RCVBUF),
  OPTION(IPPROTO_IP, IP_TTL), OPTION(IPPROTO_IPV6, IPV6_UNICAST_HOPS), OPTION(IPPROTO_IPV6, IPV6_V6ONLY),
  OPTION(IPPROTO_TCP, TCP_KEEPINTVL), OPTION(IPPROTO_TCP, TCP_KEEPCNT),
  {DARWIN_IPPROTO_TCP * 0x10000L + DARWIN_TCP_KEEPALIVE, IPPROTO_TCP << 16 | TCP_KEEPIDLE},
};

static int darwin_getsockopt(int socket, int level, int name, int *value, socklen_t *size) {
  int option = CONVERT(value_to_linux, options, level * 0x10000L + name);
  if (getsockopt(socket, option >> 16, option & 0xffff, value, size)) return failure(errno);
  if (name == DARWIN_SO_ERROR) *value = error_to_darwin(*value);
  if (name == DARWIN_SO_SNDBUF || name == DARWIN_SO_RCVBUF) *value /= 2;
  return 0;
}

static int darwin_setsockopt(int socket, int level, int name, const void *value, socklen_t size) {
  if (name == DARWIN_SO_NOSIGPIPE) return 0;
  int option = CONVERT(value_to_linux, options, level * 0x10000L + name);
  return checked(setsockopt(socket, option >> 16, option & 0xffff, value, size));
}

/* It asks nobody, and knows one name. */
static int darwin_getaddrinfo(const char *name, const char *service, const void *wanted, void **list) {
  static const uint8_t loopback[16] = {16, DARWIN_AF_INET, 0, 0, 127, 0, 0, 1};
  static struct {
    int flags, family, kind, protocol, size;
    const void *name, *address, *next;
  } entry = {.family = DARWIN_AF_INET, .size = sizeof loopback, .address = loopback};
  *list = &entry;
  return strcmp(name, "localhost") ? DARWIN_EAI_NONAME : 0;
}

static void darwin_freeaddrinfo(void *list) {}

const struct function socket_functions[] = {
  OURS(socket), OURS(bind), OURS(listen), OURS(shutdown), OURS(connect), OURS(accept), OURS(getsockname),
  OURS(getpeername), OURS(recvfrom), OURS(sendto), OURS(recvmsg), OURS(sendmsg), OURS(getsockopt),
  OURS(setsockopt), OURS(getaddrinfo), OURS(freeaddrinfo), {0},
};
