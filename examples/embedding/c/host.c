#include <stdio.h>

#include "calc.h"

/* The module's import. The instance carries the stream to print to. */
wasmweld_status calc_import_host_trace(calc *instance, int32_t over, int32_t under) {
  fprintf(calc_instance_data(instance), "reducing %d/%d\n", over, under);
  return WASMWELD_OK;
}

static void add(calc *instance, int32_t a, int32_t b, int32_t c, int32_t d) {
  int32_t over, under;
  wasmweld_status status = calc_add(instance, a, b, c, d, &over, &under);
  if (status == WASMWELD_OK) {
    printf("%d/%d + %d/%d = %d/%d\n", a, b, c, d, over, under);
  } else {
    printf("%d/%d + %d/%d: %s\n", a, b, c, d, calc_status_message(status));
  }
}

int main(void) {
  calc_options options = {.data = stdout};
  calc *instance;
  wasmweld_status status = calc_instance_new(&options, &instance);
  if (status != WASMWELD_OK) {
    fprintf(stderr, "%s\n", calc_status_message(status));
    return 1;
  }
  add(instance, 1, 0, 1, 0);
  add(instance, 1, 6, 1, 3);
  printf("sums: %d\n", calc_sums_get(instance));
  calc_instance_free(instance);
  return 0;
}
