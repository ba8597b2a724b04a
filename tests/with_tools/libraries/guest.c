/* What a host can count on. The argument names one scenario, which prints "ok" if it holds. */

#define _GNU_SOURCE
#include "guest.h"
#include "other.h"

#include <assert.h>
#include <execinfo.h>
#include <fcntl.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* In the order of the export "fail". */
static const wasmweld_status FAILURES[] = {
    WASMWELD_UNREACHABLE,        WASMWELD_MEMORY_OUT_OF_BOUNDS, WASMWELD_INTEGER_DIVIDE_BY_ZERO,
    WASMWELD_UNCAUGHT_EXCEPTION, WASMWELD_EXIT,                 WASMWELD_STACK_OVERFLOW,
};

/* What the import does, in both libraries. */
static wasmweld_status (*visitor)(int32_t);

wasmweld_status guest_import_host_visit(guest *instance, int32_t value, int32_t *result) {
  (void)instance, (void)result;
  return visitor(value);
}

wasmweld_status other_import_host_visit(other *instance, int32_t value, int32_t *result) {
  (void)instance, (void)result;
  return visitor(value);
}

static guest *first;
static other *second;

static guest *make(const guest_options *options) {
  guest *instance;
  assert(guest_instance_new(options, &instance) == WASMWELD_OK);
  return instance;
}

static int32_t count(guest *instance) {
  int32_t result;
  assert(guest_count(instance, &result) == WASMWELD_OK);
  return result;
}

static void *fail_in_every_way(void *instance) {
  for (size_t how = 0; how < COUNT(FAILURES); how++) {
    int32_t before = count(instance);
    assert(guest_fail(instance, how, NULL) == FAILURES[how]);
    assert(count(instance) == before + 1);
  }
  return NULL;
}

static void failures(void) {
  guest *untouched = make(NULL);
  fail_in_every_way(make(NULL));
  assert(count(untouched) == 1);
  assert(!strcmp(guest_status_message(WASMWELD_INTEGER_DIVIDE_BY_ZERO), "integer divide by zero"));
}

static pthread_barrier_t barrier;

static void *trap_together(void *unused) {
  pthread_barrier_wait(&barrier);
  guest *instance = make(NULL);
  for (int round = 0; round < 5000; round++) {
    assert(guest_fail(instance, round % 5, NULL) == FAILURES[round % 5]);
    assert(count(instance) == round + 1);
  }
  fail_in_every_way(instance);
  guest_instance_free(instance);
  return unused;
}

static void threads(void) {
  pthread_t threads[8];
  pthread_barrier_init(&barrier, NULL, COUNT(threads));
  for (size_t i = 0; i < COUNT(threads); i++) pthread_create(&threads[i], NULL, trap_together, NULL);
  for (size_t i = 0; i < COUNT(threads); i++) pthread_join(threads[i], NULL);
}

/* One instance visits several threads, each with the smallest stack that there is. */
static void small_stacks(void) {
  guest *instance = make(NULL);
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  assert(!pthread_attr_setstacksize(&attributes, PTHREAD_STACK_MIN));
  for (int i = 0; i < 3; i++) {
    pthread_t thread;
    assert(!pthread_create(&thread, &attributes, fail_in_every_way, instance));
    pthread_join(thread, NULL);
  }
  assert(count(instance) == 3 * 2 * COUNT(FAILURES) + 1);
}

static int host_frames;

static wasmweld_status recurse(int32_t depth) {
  /* Every host function has this much stack, however deep the guest is. */
  volatile char room[900 << 10];
  room[0] = 0;
  host_frames++;
  wasmweld_status status = guest_visit(first, depth + 1, NULL);
  host_frames--;
  return status + room[0];
}

static wasmweld_status alternate(int32_t depth) {
  host_frames++;
  wasmweld_status status =
      depth % 2 ? guest_visit(first, depth + 1, NULL) : other_visit(second, depth + 1, NULL);
  host_frames--;
  return status;
}

/* Every host frame returns normally, even when the stack runs out far below it. */
static void recursion_through_the_host(void) {
  first = make(NULL);
  assert(other_instance_new(NULL, &second) == WASMWELD_OK);
  visitor = recurse;
  assert(guest_visit(first, 0, NULL) == WASMWELD_STACK_OVERFLOW && host_frames == 0);
  visitor = alternate;
  assert(guest_visit(first, 0, NULL) == WASMWELD_STACK_OVERFLOW && host_frames == 0);
  fail_in_every_way(first);
}

static wasmweld_status churn(int32_t step) {
  if (step == 1) return other_visit(second, 0, NULL);
  assert(guest_fail(first, 3, NULL) == WASMWELD_UNCAUGHT_EXCEPTION);
  return guest_churn(first, 5000);
}

/* A call back in, directly or by way of another instance, collects nothing that is still held. */
static void exceptions_across_the_host(void) {
  first = make(NULL);
  assert(other_instance_new(NULL, &second) == WASMWELD_OK);
  visitor = churn;
  for (int32_t step = 0, result; step < 2; step++) {
    assert(guest_hold(first, step, &result) == WASMWELD_OK && result == step);
  }
}

static sigjmp_buf recovery;
static volatile sig_atomic_t received;

static void on_signal(int signal, siginfo_t *information, void *context) {
  sigset_t blocked;
  pthread_sigmask(SIG_BLOCK, NULL, &blocked);
  assert(information->si_signo == signal && context);
  assert(sigismember(&blocked, signal));
#ifndef __riscv /* There QEMU 7 loses a handler's mask, in any program. */
  assert(sigismember(&blocked, SIGUSR1));
#endif
  received++;
  if (information->si_code > 0) siglongjmp(recovery, 1);
}

static volatile char *forbidden(void) {
  return mmap(NULL, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
}

static wasmweld_status fault_and_recover(int32_t value) {
  if (!sigsetjmp(recovery, 1)) *forbidden() = value;
  return WASMWELD_OK;
}

static void earlier_handlers(void) {
  static const int signals[] = {SIGSEGV, SIGILL, SIGFPE, SIGBUS};
  struct sigaction ours = {.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO}, now;
  sigaddset(&ours.sa_mask, SIGUSR1);
  for (size_t i = 0; i < COUNT(signals); i++) sigaction(signals[i], &ours, NULL);
  guest *instance = make(NULL);
  assert(other_instance_new(NULL, &second) == WASMWELD_OK);
  fail_in_every_way(instance);
  assert(other_fail(second, 1, NULL) == WASMWELD_MEMORY_OUT_OF_BOUNDS && received == 0);

  for (size_t i = 0; i < COUNT(signals); i++) {
    sigaction(signals[i], NULL, &now);
    assert(now.sa_sigaction == on_signal || now.sa_flags & SA_ONSTACK);
    raise(signals[i]);
  }
  fault_and_recover(0);
  visitor = fault_and_recover;
  assert(guest_visit(instance, 0, NULL) == WASMWELD_OK);
  /* A bad result pointer is the host's own bug, and no trap. */
  if (!sigsetjmp(recovery, 1)) guest_count(instance, (int32_t *)forbidden());
  assert(received == COUNT(signals) + 3);
  fail_in_every_way(instance);
}

static void crash(void) {
  fail_in_every_way(make(NULL));
  *forbidden() = 0;
}

static void no_handlers(void) {
  fail_in_every_way(make(NULL));
  for (int signal = 1; signal < 32; signal++) {
    struct sigaction action;
    sigaction(signal, NULL, &action);
    assert(action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN);
  }
}

struct usage {
  long mapped, resident;
  int next_descriptor;
};

static struct usage usage(void) {
  struct usage usage;
  FILE *file = fopen("/proc/self/statm", "r");
  assert(fscanf(file, "%ld %ld", &usage.mapped, &usage.resident) == 2);
  usage.next_descriptor = fileno(file);
  fclose(file);
  return usage;
}

static const char *const HERE[] = {".::/", NULL};

static void use_everything(void) {
  guest *instance = make(&(guest_options){.directories = HERE, .arguments = HERE});
  int32_t result;
  assert(guest_open(instance, &result) == WASMWELD_OK && result == 0);
  assert(guest_grow(instance, 2, &result) == WASMWELD_OK && result == 1);
  assert(guest_grow_table(instance, 10, &result) == WASMWELD_OK && result == 0);
  assert(guest_churn(instance, 1) == WASMWELD_OK);
  guest_instance_free(instance);

  static const char *const missing[] = {".", "missing", NULL};
  assert(guest_instance_new(&(guest_options){.directories = missing}, &instance) == WASMWELD_BAD_DIRECTORY);
  assert(instance == NULL);
}

static void assert_flat(int instances) {
  use_everything();
  usage();
  struct usage before = usage();
  for (int i = 0; i < instances; i++) {
    if (i % 100 == 0) use_everything();
    guest *instance = make(NULL);
    assert(count(instance) == 1);
    guest_instance_free(instance);
  }
  struct usage after = usage();
  assert(after.mapped == before.mapped && after.resident < before.resident + 256);
  assert(after.next_descriptor == before.next_descriptor);
}

static void many_instances(void) { assert_flat(100000); }

static void some_instances(void) { assert_flat(1000); }

static void options(void) {
  int ends[2];
  assert(!pipe(ends));
  char name[] = "name", text[4] = "";
  guest *granted = make(&(guest_options){
      .arguments = (const char *[]){name, "two", NULL},
      .environment = (const char *[]){"A=b", NULL},
      .directories = HERE,
      .streams = (int[]){-1, ends[1], 2},
      .memory_limit = 3 << 16,
  });
  guest *plain = make(NULL);
  name[0] = 'g';

  assert(guest_read_options(granted) == WASMWELD_OK && guest_read_options(plain) == WASMWELD_OK);
  assert(!memcmp(guest_memory_data(granted) + 128, "name\0two", 9));
  assert(!memcmp(guest_memory_data(granted) + 256, "A=b", 4));
  assert(guest_memory_data(plain)[128] == 0 && guest_memory_data(plain)[256] == 0);

  int32_t result;
  assert(!guest_open(granted, &result) && result == 0 && !guest_open(plain, &result) && result != 0);
  assert(!guest_grow(granted, 3, &result) && result == -1 && !guest_grow(granted, 2, &result) && result == 1);
  assert(!guest_grow_table(granted, 1 << 20, &result) && result == -1);
  assert(!guest_grow(plain, 3, &result) && result == 1);
  guest *refused;
  assert(guest_instance_new(&(guest_options){.memory_limit = 1}, &refused) == WASMWELD_OUT_OF_MEMORY);

  assert(!guest_greet(granted, &result) && result == 0);
  assert(read(ends[0], text, 3) == 3 && !strcmp(text, "hi\n"));
  /* Neither a closed pipe nor fd_close does the host any harm. */
  close(ends[0]);
  assert(!guest_greet(granted, &result) && result != 0);
  assert(!guest_close(granted, 1, &result) && result == 0);
  guest_instance_free(granted);
  assert(fcntl(ends[1], F_GETFD) != -1);
}

static void *outermost;

static wasmweld_status look_back(int32_t value) {
  void *frames[64];
  int depth = backtrace(frames, COUNT(frames));
  while (depth--) value |= frames[depth] == outermost;
  return value ? WASMWELD_OK : WASMWELD_HOST;
}

/* An unwinder gets from a host function, through the guest's frames and stack, to main. */
static void unwinding(void) {
  outermost = __builtin_return_address(0);
  visitor = look_back;
  assert(guest_visit(make(NULL), 0, NULL) == WASMWELD_OK);
}

int main(int argc, char **argv) {
#define SCENARIO(name) {#name, name}
  static const struct {
    const char *name;
    void (*run)(void);
  } scenarios[] = {
      SCENARIO(failures),         SCENARIO(threads),
      SCENARIO(small_stacks),     SCENARIO(recursion_through_the_host),
      SCENARIO(earlier_handlers), SCENARIO(exceptions_across_the_host),
      SCENARIO(crash),            SCENARIO(no_handlers),
      SCENARIO(many_instances),   SCENARIO(some_instances),
      SCENARIO(options),          SCENARIO(unwinding),
  };
  for (size_t i = 0; argc == 2 && i < COUNT(scenarios); i++) {
    if (!strcmp(scenarios[i].name, argv[1])) {
      scenarios[i].run();
      return puts("ok") < 0;
    }
  }
  return 2;
}
