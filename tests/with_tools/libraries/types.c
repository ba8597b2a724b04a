/* Passes every kind of value both ways. */

#include "freestanding.h"
#include "types.h"

wasmweld_status types_import_host_mix(types *instance, int32_t a, int64_t b, float c, double d,
                                      const wasmweld_v128 *e, wasmweld_v128 *v, double *w, float *x,
                                      int64_t *y, int32_t *z) {
  CHECK(*(int *)types_instance_data(instance) == 77);
  for (int i = 0; i < 16; i++) v->bytes[i] = e->bytes[i];
  *w = d * 2, *x = c * 2, *y = b + a, *z = a * 2;
  return a < 0 ? WASMWELD_OK : (wasmweld_status)a;
}

wasmweld_status types_import_host_many(types *instance, float a, double b, float c, double d,
                                       float e, double f, float g, double h, float i, double j,
                                       int32_t k, int32_t l, int32_t m, int32_t n, int32_t o,
                                       int32_t p, int32_t q, int64_t r, float s, double *result) {
  (void)instance;
  CHECK(a == 1 && b == 2 && c == 3 && d == 4 && e == 5 && f == 6 && g == 7 && h == 8);
  CHECK(i == 9 && j == 10 && s == 19);
  CHECK(k == -11 && l == -12 && m == -13 && n == -14 && o == -15 && p == -16 && q == -17);
  *result = (double)r;
  return WASMWELD_OK;
}

wasmweld_status types_import_host_silent(types *instance, int64_t *result) {
  (void)instance, (void)result;
  return WASMWELD_OK;
}

wasmweld_status types_import_host_poke(types *instance) {
  int32_t result = 0;
  CHECK(types_divide(instance, 1, 0, &result) == WASMWELD_INTEGER_DIVIDE_BY_ZERO);
  CHECK(types_negate(instance, 3, &result) == WASMWELD_OK && result == -3);
  types_counter_set(instance, types_counter_get(instance) + 10);
  types_memory_data(instance)[0] = 9;
  return types_memory_grow(instance, 1);
}

static void check_values(types *it) {
  static wasmweld_v128 in = {{1, 0, 0, 0, 255}}, v;
  double w;
  float x;
  int64_t y = 1;
  int32_t z;
  CHECK(types_silent(it, &y) == WASMWELD_OK && y == 0);
  CHECK(types_mix(it, -3, -(1LL << 40), 1.5f, 2.25, &in, &v, &w, &x, &y, &z) == WASMWELD_OK);
  CHECK(v.bytes[0] == 2 && v.bytes[4] == 1 && v.bytes[5] == 1 && v.bytes[12] == 4);
  CHECK(w == 4.5 && x == 3 && y == -(1LL << 40) - 3 && z == -6);
  CHECK(types_mix(it, -4, 0, 0, 0, &in, NULL, NULL, NULL, NULL, &z) == WASMWELD_OK && z == -8);
  CHECK(types_mix(it, 1000, 0, 0, 0, &in, &v, &w, &x, &y, &z) == 1000 && z == -8);
  CHECK(!types_many(it, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, -11, -12, -13, -14, -15, -16, -17, -18, 19, &w));
  CHECK(w == -18);

  void *pointer;
  wasmweld_reference function;
  CHECK(types_identity(it, &in, &pointer) == WASMWELD_OK && pointer == &in);
  CHECK(types_reference(it, &function) == WASMWELD_OK);
  CHECK(types_apply(it, function, 8, &z) == WASMWELD_OK && z == -8);
  CHECK(types_apply(it, 0, 8, &z) == WASMWELD_NULL_FUNCTION_REFERENCE);

  CHECK(types_counter_get(it) == -5 && types_pi_get(it) == 3.25);
  types_lanes_get(it, &v);
  CHECK(v.bytes[0] == 1 && v.bytes[12] == 4);
  types_lanes_set(it, &in);
  types_lanes_get(it, &v);
  CHECK(v.bytes[4] == 255 && v.bytes[12] == 0);
}

static void check_memory(types *it) {
  int32_t counted, grown, stored;
  CHECK(types_memory_size(it) == 65536 && types_memory_data(it)[9] == 'e');
  CHECK(types_load(it, 65536, &stored) == WASMWELD_MEMORY_OUT_OF_BOUNDS);
  CHECK(types_observe(it, &counted, &grown, &stored) == WASMWELD_OK);
  CHECK(counted == 10 && grown == 1 && stored == 9);
  CHECK(types_load(it, 65536, &stored) == WASMWELD_OK && stored == 0);
  CHECK(types_memory_grow(it, 2) == WASMWELD_OUT_OF_MEMORY && types_memory_size(it) == 131072);
}

static void check_failures(types *it) {
  CHECK(types_divide(it, INT32_MIN, -1, NULL) == WASMWELD_INTEGER_OVERFLOW);
  CHECK(types_throw(it) == WASMWELD_UNCAUGHT_EXCEPTION);
  CHECK(types_exit(it, 42) == WASMWELD_EXIT && types_instance_exit_status(it) == 42);
  CHECK(types_recurse(it) == WASMWELD_STACK_OVERFLOW);
  CHECK(types_status_message(WASMWELD_STACK_OVERFLOW)[0] == 'c');
}

static void run(void) {
  static int data = 77;
  static types_options options = {.data = &data};
  types *it;
  int32_t ready;
  CHECK(types_instance_new(&options, &it) == WASMWELD_OK);
  check_failures(it);
  check_values(it);
  check_memory(it);
  CHECK(types_ready(it, &ready) == WASMWELD_OK && ready == 1);
  types_instance_free(it);
  types_instance_free(NULL);
  leave(0);
}
