// Unpacks the output of `gzip -n`, and gives up after so many milliseconds.
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/time.h>

#include "inflater.h"

enum { HEADER = 10, STREAM = 56, WINDOW_BITS = 15, BUFFER = 4096, STREAM_END = 1 };

static inflater *zlib;

static void check(wasmweld_status status) {
  if (!status) return;
  fprintf(stderr, "unpack: %s\n", inflater_status_message(status));
  exit(1);
}

// The guest's addresses are only as trustworthy as the guest.
static uint8_t *range(uint32_t address, uint32_t length) {
  int fits = (uint64_t)address + length <= inflater_memory_size(zlib);
  return fits ? inflater_memory_data(zlib) + address : NULL;
}

static wasmweld_status fill(inflater *instance, void *file, int32_t buffer, int32_t out, int32_t *count) {
  uint8_t *bytes = range(buffer, BUFFER), *pointer = range(out, 4);
  if (!bytes || !pointer) return WASMWELD_MEMORY_OUT_OF_BOUNDS;
  for (int index = 0; index < 4; index++) pointer[index] = (uint32_t)buffer >> 8 * index;
  *count = fread(bytes, 1, BUFFER, file);
  return 0;
}

static wasmweld_status drain(inflater *instance, void *file, int32_t unused, int32_t start, int32_t count, int32_t *failed) {
  uint8_t *bytes = range(start, count);
  if (!bytes) return WASMWELD_MEMORY_OUT_OF_BOUNDS;
  *failed = fwrite(bytes, 1, (uint32_t)count, file) != (uint32_t)count;
  return 0;
}

static void give_up(int signal) { inflater_instance_interrupt(zlib); }

int main(int count, char **arguments) {
  int32_t stream, window, buffer, version, in, out, result;
  char header[HEADER];
  if (count != 2 || fread(header, 1, HEADER, stdin) != HEADER) return 2;
  check(inflater_instance_new(NULL, &zlib));
  check(inflater_calloc(zlib, STREAM, 1, &stream));
  check(inflater_calloc(zlib, 1 << WINDOW_BITS, 1, &window));
  check(inflater_calloc(zlib, BUFFER, 1, &buffer));
  check(inflater_zlibVersion(zlib, &version));
  check(inflater_inflateBackInit_(zlib, stream, WINDOW_BITS, window, version, STREAM, &result));
  check(inflater___indirect_function_table_add_ii_i(zlib, fill, stdin, &in));
  check(inflater___indirect_function_table_add_iii_i(zlib, drain, stdout, &out));

  // It repeats, since an interruption that comes before the call is forgotten.
  long limit = atol(arguments[1]);
  sigaction(SIGALRM, &(struct sigaction){.sa_handler = give_up, .sa_flags = SA_RESTART}, NULL);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 1000}, {limit / 1000, limit % 1000 * 1000}}, NULL);
  check(inflater_inflateBack(zlib, stream, in, buffer, out, 0, &result));
  return result != STREAM_END;
}
