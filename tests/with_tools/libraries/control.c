// Interrupts, resets and calls back into control.wat. With an argument, the stack must be the thread's.
#define _GNU_SOURCE
#include <assert.h>
#include <fenv.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <unistd.h>

#include "control.h"

static control *running;
static atomic_int is_done;
static char *visited_at;
static int visited_mode;

wasmweld_status control_import_host_visit(control *instance, int32_t spins, double *result) {
  visited_at = __builtin_frame_address(0), visited_mode = fegetround();
  fesetround(FE_DOWNWARD);
  if (spins) assert(control_forever(instance, 0) == WASMWELD_INTERRUPTED);
  return 0;
}

static void *keep_interrupting(void *unused) {
  while (!is_done) usleep(3000), control_instance_interrupt(running);
  return 0;
}

static void on_alarm(int signal) { control_instance_interrupt(running); }

static int peek(control *instance, int address) {
  int32_t value;
  return control_peek(instance, address, &value) ? -1 : value;
}

static void interrupt(void) {
  int ends[2], other[2];
  assert(!pipe(ends) && !pipe(other));
  control_options options = {.streams = (int[]){ends[0], other[1], 2}};
  assert(!control_instance_new(&options, &running));
  for (int kind = 0; kind < 7; kind++) {
    pthread_t thread;
    is_done = 0, pthread_create(&thread, 0, keep_interrupting, 0);
    assert(control_forever(running, kind) == WASMWELD_INTERRUPTED);
    is_done = 1, pthread_join(thread, 0);
    // The last interruption came between calls, and is forgotten.
    assert(!control_shift(running, 9) && !control_forever(running, 7));
  }
  signal(SIGALRM, on_alarm);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 2000}, {0, 2000}}, 0);
  assert(control_forever(running, 0) == WASMWELD_INTERRUPTED);
  assert(!control_memory_grow(running, 60000));
  assert(control_shift(running, 60000u << 16) == WASMWELD_INTERRUPTED);
  setitimer(ITIMER_REAL, &(struct itimerval){0}, 0);
  assert(!control_shift(running, 500000) && peek(running, 300003) == 2 && peek(running, 300000) == 1);
  control_instance_free(running);
}

static void round_as_wasm_does(int is_on_host_stack) {
  control *instance;
  double before, after;
  assert(!control_instance_new(0, &instance));
  fesetround(FE_UPWARD);
  assert(!control_divide(instance, 1, 3, &before, 0, &after));
  assert(before == 0x1.5555555555555p-2 && after == before && visited_mode == FE_UPWARD);
  assert(!control_divide(instance, 1, 10, &before, 0, &after));
  assert(before == 0x1.999999999999ap-4 && after == before && fegetround() == FE_DOWNWARD);
  assert(peek(instance, 1 << 30) == -1 && fegetround() == FE_DOWNWARD);
  fesetround(FE_TONEAREST);
  char *here = __builtin_frame_address(0);
  assert((visited_at < here && visited_at > here - 100000) == is_on_host_stack);
  control_instance_free(instance);
}

static wasmweld_status add(control *instance, void *data, int32_t value, int32_t *result) {
  *result = value + (int)(intptr_t)data;
  return value < 0 ? WASMWELD_HOST : 0;
}

static void call_through_the_table(control *instance) {
  int32_t index, result;
  assert(!control_table_call_i_i(instance, 1, 21, &result) && result == 42);
  assert(control_table_call_v_v(instance, 1) == WASMWELD_INDIRECT_CALL_TYPE_MISMATCH);
  assert(control_table_call_i_i(instance, 0, 0, 0) == WASMWELD_UNINITIALIZED_ELEMENT);
  assert(control_table_call_i_i(instance, 2, 0, 0) == WASMWELD_UNDEFINED_ELEMENT);
  for (intptr_t count = 0; count < 16; count++) {
    assert(!control_table_add_i_i(instance, add, (void *)count, &index) && index == 2 + count);
    assert(!control_apply(instance, index, 100, &result) && result == 100 + count);
  }
  assert(control_table_add_i_i(instance, add, 0, &index) == WASMWELD_OUT_OF_MEMORY);
  assert(control_apply(instance, 2, -1, 0) == WASMWELD_HOST);
}

static void leave_nothing_behind(void) {
  control_options options = {.directories = (const char *[]){".", 0}, .data = &running};
  control *instance;
  int32_t errors[3];
  assert(!control_instance_new(&options, &instance));
  for (int round = 0; round < 6; round++) {
    uint8_t *bytes = control_memory_data(instance);
    for (int at = 100; at < 8 << 16; at++) assert(bytes[at] == (at >= 70000 && at < 270000 ? 'd' : 0));
    assert(control_memory_size(instance) == 8 << 16 && peek(instance, 8 << 16) == -1);
    assert(control_count_get(instance) == 7 + 'd' && control_instance_data(instance) == &running);
    call_through_the_table(instance);
    assert(!control_overfill(instance, &errors[0], &errors[1], &errors[2]));
    assert(errors[0] == 22 && errors[1] == 22 && errors[2] == 22);
    assert(!control_close(instance, 3, errors) && !errors[0]);
    assert(!control_memory_grow(instance, 3) && peek(instance, 10 << 16) == 0);
    memset(control_memory_data(instance), 0xff, 11 << 16);
    control_count_set(instance, 0);
    if (round % 3) {
      assert(!control_instance_reset(instance));
    } else {
      control_instance_free(instance);
      assert(!control_instance_new(&options, &instance));
    }
  }
  control_instance_free(instance);
}

int main(int count, char **arguments) {
  round_as_wasm_does(count > 1);
  interrupt();
  setrlimit(RLIMIT_FSIZE, &(struct rlimit){1 << 20, 1 << 20});
  leave_nothing_behind();
  puts("done");
}
