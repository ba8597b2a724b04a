/* libSystem's files, over Linux's. Where Darwin is known to differ, so does this. */

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include "stand-in.h"

/* On arm64, Darwin passes a variadic argument on the stack. This moves it to where Linux has it. */
#ifdef __aarch64__
#define VARIADIC(name, position) \
  void darwin_##name(void);      \
  __asm__(".text; .balign 4; darwin_" #name ": ldr x" #position ", [sp]; b fixed_" #name)
#define INODE64 ""
#else
#define VARIADIC(name, position) \
  void darwin_##name(void);      \
  __asm__(".text; darwin_" #name ": jmp fixed_" #name)
#define INODE64 "$INODE64"
#endif

static const struct pair open_flags[] = {
  SAME(O_WRONLY), SAME(O_RDWR), SAME(O_NONBLOCK), SAME(O_APPEND), SAME(O_SYNC), SAME(O_DSYNC),
  SAME(O_NOFOLLOW), SAME(O_CREAT), SAME(O_TRUNC), SAME(O_EXCL), SAME(O_NOCTTY), SAME(O_DIRECTORY),
  SAME(O_CLOEXEC), {DARWIN_O_EXEC, O_PATH},
};
static const struct pair at_flags[] = {SAME(AT_SYMLINK_NOFOLLOW), SAME(AT_SYMLINK_FOLLOW), SAME(AT_REMOVEDIR)};

static int at(int directory) { return directory == DARWIN_AT_FDCWD ? AT_FDCWD : directory; }
static int how(int flags) { return CONVERT(bits_to_linux, at_flags, flags); }

VARIADIC(openat, 3);
int fixed_openat(int directory, const char *path, int flags, int mode) {
  return checked(openat(at(directory), path, CONVERT(bits_to_linux, open_flags, flags), mode));
}

VARIADIC(fcntl, 2);
int fixed_fcntl(int file, int command, int argument) {
  static int is_silent;
  static const struct pair commands[] = {SAME(F_GETFD), SAME(F_SETFD), SAME(F_DUPFD_CLOEXEC)};
  switch (command) {
  case DARWIN_F_GETNOSIGPIPE: return is_silent;
  case DARWIN_F_SETNOSIGPIPE: return signal(SIGPIPE, (is_silent = argument) ? SIG_IGN : SIG_DFL), 0;
  case DARWIN_F_SETFL: return checked(fcntl(file, F_SETFL, CONVERT(bits_to_linux, open_flags, argument)));
  case DARWIN_F_GETFL:
    argument = checked(fcntl(file, F_GETFL));
    return argument < 0 ? -1 : CONVERT(bits_to_darwin, open_flags, argument);
  default: return checked(fcntl(file, CONVERT(value_to_linux, commands, command), argument));
  }
}

/* A request's group and number are in its low half. */
VARIADIC(ioctl, 2);
int fixed_ioctl(int file, unsigned long request, void *argument) {
  static const struct pair requests[] = {{'t' << 8 | 19, TCGETS}, {'f' << 8 | 127, FIONREAD}};
  memset(argument, 0, request >> 16 & 0x1fff);
  return checked(ioctl(file, CONVERT(value_to_linux, requests, request & 0xffff), argument));
}

struct status {
  uint32_t device;
  uint16_t mode, links;
  uint64_t inode;
  uint32_t owners[2], special;
  struct timespec accessed, modified, changed, born;
  uint64_t size, rest[5];
};

static int status_at(int directory, const char *path, struct status *status, int flags) {
  struct stat it;
  if (fstatat(directory, path, &it, flags)) return failure(errno);
  *status = (struct status){it.st_dev, it.st_mode, it.st_nlink, it.st_ino, {0}, 0,
                            it.st_atim, it.st_mtim, it.st_ctim, {0}, it.st_size};
  return 0;
}

static int darwin_fstat(int file, struct status *status) { return status_at(file, "", status, AT_EMPTY_PATH); }

static int darwin_fstatat(int directory, const char *path, struct status *status, int flags) {
  return status_at(at(directory), path, status, how(flags));
}

static struct timespec *times_to_linux(const struct timespec *times, struct timespec *copy) {
  for (int index = 0; index < 2; index++) {
    copy[index] = times[index];
    if (times[index].tv_nsec == DARWIN_UTIME_NOW) copy[index].tv_nsec = UTIME_NOW;
    if (times[index].tv_nsec == DARWIN_UTIME_OMIT) copy[index].tv_nsec = UTIME_OMIT;
  }
  return copy;
}

static int darwin_futimens(int file, const struct timespec *times) {
  return checked(futimens(file, times_to_linux(times, (struct timespec[2]){0})));
}

static int darwin_utimensat(int directory, const char *path, const struct timespec *times, int flags) {
  return checked(utimensat(at(directory), path, times_to_linux(times, (struct timespec[2]){0}), how(flags)));
}

static int darwin_unlinkat(int directory, const char *path, int flags) {
  return !unlinkat(at(directory), path, how(flags)) ? 0 : failure(errno == EISDIR ? EPERM : errno);
}

static DIR *darwin_fdopendir(int directory) {
  DIR *stream = fdopendir(directory);
  return stream ? stream : (failure(errno), NULL);
}

static void *darwin_readdir(DIR *stream) {
  static _Thread_local struct {
    uint64_t inode, position;
    uint16_t size, length;
    uint8_t type;
    char name[1024];
  } entry;
  struct dirent *it = readdir(stream);
  if (!it) return 0;
  entry.inode = it->d_ino, entry.type = it->d_type;
  strcpy(entry.name, it->d_name);
  return &entry;
}

static char *darwin_getcwd(char *path, size_t capacity) { return getcwd(path, capacity) ? path : (failure(errno), NULL); }

/* The end of input is a hang-up, even if the other direction is open. */
static int darwin_poll(struct pollfd *files, unsigned count, int timeout) {
  for (struct pollfd *file = files; file < files + count; file++)
    if (file->events & POLLIN) file->events |= POLLRDHUP;
  int result = checked(poll(files, count, timeout));
  for (struct pollfd *file = files; file < files + count; file++) {
    if (file->revents & POLLRDHUP) file->revents = (file->revents & ~POLLRDHUP) | POLLHUP;
    file->events &= ~POLLRDHUP;
  }
  return result;
}

static int is_refused(const struct iovec *buffers, int count) {
  size_t total = 0;
  for (int index = 0; index < count; index++) total += buffers[index].iov_len;
  return count <= 0 || total > INT_MAX;
}

/* Defines a function of up to five words as this expression of Linux's. */
#define PASS(name, ...) \
  static long darwin_##name(long a, long b, long c, long d, long e) { return checked(__VA_ARGS__); }
#define TEXT(word) ((char *)word)
#define VECTORS(name, ...) PASS(name, is_refused((void *)b, c) ? (errno = EINVAL, -1) : name(a, (void *)b, __VA_ARGS__))

PASS(chdir, chdir(TEXT(a)))
PASS(close, close(a))
PASS(fsync, fsync(a))
PASS(ftruncate, ftruncate(a, b))
PASS(linkat, linkat(at(a), TEXT(b), at(c), TEXT(d), how(e)))
PASS(lseek, lseek(a, b, c))
PASS(mkdirat, mkdirat(at(a), TEXT(b), c))
PASS(pread, pread(a, TEXT(b), c, d))
PASS(pwrite, pwrite(a, TEXT(b), c, d))
PASS(read, read(a, TEXT(b), c))
PASS(readlinkat, readlinkat(at(a), TEXT(b), TEXT(c), d))
PASS(renameat, renameat(at(a), TEXT(b), at(c), TEXT(d)))
PASS(symlinkat, symlinkat(TEXT(a), at(b), TEXT(c)))
PASS(write, write(a, TEXT(b), c))
VECTORS(preadv, c, d)
VECTORS(pwritev, c, d)
VECTORS(readv, c)
VECTORS(writev, c)

#define WIDE(name) {"_" #name INODE64, (void *)darwin_##name}

const struct function file_functions[] = {
  OURS(openat), OURS(fcntl), OURS(ioctl), WIDE(fstat), WIDE(fstatat), OURS(futimens), OURS(utimensat),
  OURS(unlinkat), WIDE(fdopendir), WIDE(readdir), LINUXS(closedir), OURS(getcwd), OURS(chdir),
  OURS(close), OURS(fsync), OURS(ftruncate), OURS(linkat), OURS(lseek), OURS(mkdirat), OURS(poll),
  OURS(pread), OURS(pwrite), OURS(read), OURS(readlinkat), OURS(renameat), OURS(symlinkat),
  OURS(write), OURS(preadv), OURS(pwritev), OURS(readv), OURS(writev), {0},
};
