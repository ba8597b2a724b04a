/* libSystem's errors, memory, clocks and signals, over Linux's. */

#include <errno.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>

#include "stand-in.h"

long bits_to_linux(const struct pair *pairs, size_t count, long bits) {
  long result = 0;
  for (; count--; pairs++)
    if ((bits & pairs->darwin) == pairs->darwin) result |= pairs->linux_, bits &= ~pairs->darwin;
  if (bits) refuse("unknown", "flags");
  return result;
}

long bits_to_darwin(const struct pair *pairs, size_t count, long bits) {
  long result = 0;
  for (; count--; pairs++)
    if ((bits & pairs->linux_) == pairs->linux_) result |= pairs->darwin, bits &= ~pairs->linux_;
  return result;
}

long value_to_linux(const struct pair *pairs, size_t count, long value) {
  for (; count--; pairs++)
    if (pairs->darwin == value) return pairs->linux_;
  refuse("unknown constant of", "Darwin");
}

long value_to_darwin(const struct pair *pairs, size_t count, long value) {
  for (; count--; pairs++)
    if (pairs->linux_ == value) return pairs->darwin;
  refuse("unknown constant of", "Linux");
}

static const struct pair errors[] = {
  SAME(E2BIG), SAME(EACCES), SAME(EADDRINUSE), SAME(EADDRNOTAVAIL), SAME(EAFNOSUPPORT),
  SAME(EAGAIN), SAME(EALREADY), SAME(EBADF), SAME(EBUSY), SAME(ECONNABORTED), SAME(ECONNREFUSED),
  SAME(ECONNRESET), SAME(EDESTADDRREQ), SAME(EEXIST), SAME(EFAULT), SAME(EFBIG), SAME(EHOSTUNREACH),
  SAME(EINPROGRESS), SAME(EINTR), SAME(EINVAL), SAME(EIO), SAME(EISCONN), SAME(EISDIR), SAME(ELOOP),
  SAME(EMFILE), SAME(EMLINK), SAME(EMSGSIZE), SAME(ENAMETOOLONG), SAME(ENETUNREACH), SAME(ENODEV),
  SAME(ENOENT), SAME(ENOMEM), SAME(ENOPROTOOPT), SAME(ENOSPC), SAME(ENOSYS), SAME(ENOTCONN),
  SAME(ENOTDIR), SAME(ENOTEMPTY), SAME(ENOTSOCK), SAME(EOPNOTSUPP), SAME(ENOTTY), SAME(ENXIO),
  SAME(EOVERFLOW), SAME(EPERM), SAME(EPIPE), SAME(ERANGE), SAME(EROFS), SAME(ESPIPE),
  SAME(ETIMEDOUT), SAME(EXDEV),
};
static _Thread_local int darwin_errno;

static int *darwin___error(void) { return &darwin_errno; }

long failure(int linux_error) {
  darwin_errno = CONVERT(value_to_darwin, errors, linux_error);
  return -1;
}

long checked(long result) { return result == -1 ? failure(errno) : result; }

int error_to_darwin(int linux_error) { return linux_error ? CONVERT(value_to_darwin, errors, linux_error) : 0; }

static long darwin_mmap(void *address, size_t size, int protection, int flags, int file, long offset) {
  static const struct pair known[] = {SAME(MAP_PRIVATE), SAME(MAP_FIXED), SAME(MAP_ANON)};
  flags = CONVERT(bits_to_linux, known, flags) | MAP_NORESERVE;
  return checked((long)mmap(address, size, protection, flags, file, offset));
}

/* Apple's own processors have larger pages than Linux's usually do. */
#ifdef __aarch64__
static int darwin_getpagesize(void) { return 16384; }
#else
static int darwin_getpagesize(void) { return 4096; }
#endif

static int darwin_mprotect(void *address, size_t size, int protection) { return checked(mprotect(address, size, protection)); }

static int darwin_madvise(void *address, size_t size, int advice) {
  return advice == DARWIN_MADV_FREE ? checked(madvise(address, size, MADV_DONTNEED)) : failure(EINVAL);
}

/* Darwin's are an enumeration, which the preprocessor cannot tell. */
static const struct pair clocks[] = {
  {0, CLOCK_REALTIME}, {8, CLOCK_MONOTONIC}, {12, CLOCK_PROCESS_CPUTIME_ID}, {16, CLOCK_THREAD_CPUTIME_ID},
};

static int darwin_clock_gettime(int clock, struct timespec *time) {
  return checked(clock_gettime(CONVERT(value_to_linux, clocks, clock), time));
}

static int darwin_clock_getres(int clock, struct timespec *time) {
  return checked(clock_getres(CONVERT(value_to_linux, clocks, clock), time));
}

static int darwin_nanosleep(struct timespec *time, struct timespec *rest) { return checked(nanosleep(time, rest)); }

static void darwin_arc4random_buf(char *bytes, size_t length) {
  for (ssize_t count; length; bytes += count, length -= count)
    if ((count = getrandom(bytes, length, 0)) < 0) refuse("no", "randomness");
}

static int darwin_sysctlbyname(void) { return failure(ENOENT); }
static intptr_t darwin__dyld_get_image_vmaddr_slide(void) { return executable_slide; }

static int darwin__NSGetExecutablePath(char *path, uint32_t *capacity) {
  return strlen(executable_path) < *capacity ? strcpy(path, executable_path), 0 : -1;
}

/* Nothing is ever unloaded here. */
static int darwin_dladdr(void *address, const char **image) { return *image = "", 1; }
static void *darwin_dlopen(const char *path, int mode) { return 0; }

static void darwin_memset_pattern16(char *bytes, const char *pattern, size_t length) {
  for (size_t index = 0; index < length; index++) bytes[index] = pattern[index % 16];
}

static const struct pair signals[] = {SAME(SIGILL), SAME(SIGFPE), SAME(SIGBUS), SAME(SIGSEGV)};

static struct action {
  void (*handler)(int, void *, void *);
  uint32_t mask;
  int flags;
} actions[32];

/* Copies the registers to an mcontext_t of Darwin's, or back. */
static void copy_registers(mcontext_t *ours, uint64_t *theirs, int is_back) {
#ifdef __aarch64__
  void *places[33] = {[31] = &ours->sp, [32] = &ours->pc};
  for (int index = 0; index < 31; index++) places[index] = &ours->regs[index];
#else
  static const int order[] = {REG_RAX, REG_RBX, REG_RCX, REG_RDX, REG_RDI, REG_RSI, REG_RBP, REG_RSP, REG_R8,
                              REG_R9,  REG_R10, REG_R11, REG_R12, REG_R13, REG_R14, REG_R15, REG_RIP};
  void *places[COUNT(order)];
  for (size_t index = 0; index < COUNT(order); index++) places[index] = &ours->gregs[order[index]];
#endif
  /* Two words about the exception come first. */
  for (size_t index = 0; index < COUNT(places); index++)
    is_back ? memcpy(places[index], &theirs[2 + index], 8) : memcpy(&theirs[2 + index], places[index], 8);
}

static void deliver(int signal, siginfo_t *information, void *context) {
  int is_closed_page = signal == SIGSEGV && information->si_code == SEGV_ACCERR;
  int number = is_closed_page ? DARWIN_SIGBUS : CONVERT(value_to_darwin, signals, signal);
  uint64_t registers[128] = {0}, darwin_context[7] = {[6] = (uint64_t)registers};
  struct {
    int signal, error, code, sender[3];
    void *address, *rest[9];
  } darwin_information = {number, 0, information->si_code > 0 ? 2 : DARWIN_SI_USER, {0}, information->si_addr};
  if (!actions[number].handler) _exit(128 + number);
  copy_registers(&((ucontext_t *)context)->uc_mcontext, registers, 0);
  actions[number].handler(number, &darwin_information, darwin_context);
  copy_registers(&((ucontext_t *)context)->uc_mcontext, registers, 1);
}

static int darwin_sigaction(int signal, const struct action *action, struct action *previous) {
  static const struct pair known[] = {SAME(SA_SIGINFO), SAME(SA_ONSTACK), SAME(SA_NODEFER)};
  if (previous) *previous = actions[signal];
  actions[signal] = *action;
  struct sigaction ours = {.sa_sigaction = action->handler ? deliver : 0};
  ours.sa_flags = CONVERT(bits_to_linux, known, action->flags);
  return checked(sigaction(CONVERT(value_to_linux, signals, signal), &ours, 0));
}

static int darwin_sigaltstack(const size_t *stack) {
  return checked(sigaltstack(&(stack_t){.ss_sp = (void *)stack[0], .ss_size = stack[1]}, 0));
}

static int darwin_pthread_sigmask(int how, const uint32_t *mask) {
  sigset_t set;
  sigemptyset(&set);
  for (size_t index = 0; index < COUNT(signals); index++)
    if (*mask >> (signals[index].darwin - 1) & 1) sigaddset(&set, signals[index].linux_);
  return how == DARWIN_SIG_BLOCK ? sigprocmask(SIG_BLOCK, &set, 0) : DARWIN_EINVAL;
}

static int darwin_raise(int signal) { return checked(raise(CONVERT(value_to_linux, signals, signal))); }

const struct function process_functions[] = {
  OURS(__error), OURS(mmap), OURS(mprotect), LINUXS(munmap), OURS(madvise), OURS(getpagesize),
  OURS(clock_gettime), OURS(clock_getres), OURS(nanosleep), OURS(arc4random_buf), OURS(sysctlbyname),
  OURS(_dyld_get_image_vmaddr_slide), OURS(dladdr), OURS(dlopen), OURS(sigaction), OURS(sigaltstack),
  OURS(pthread_sigmask), OURS(raise), LINUXS(_exit), LINUXS(getpid), LINUXS(sched_yield),
  LINUXS(memcpy), LINUXS(memmove), LINUXS(memset), LINUXS(memcmp), LINUXS(strlen), LINUXS(bzero),
  {"___bzero", (void *)bzero}, OURS(memset_pattern16), OURS(_NSGetExecutablePath), {0},
};
