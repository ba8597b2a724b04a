/* Holds objects by handles, while the collector moves them. */

#include "freestanding.h"
#include "objects.h"

static wasmweld_reference lent, copied;

static int32_t sum(objects *it, wasmweld_reference list) {
  int32_t result = -1;
  objects_sum(it, list, &result);
  return result;
}

/* Far more than the limit, so none of the discarded results may be kept. */
static void make_garbage(objects *it) {
  for (int i = 0; i < 200; i++) CHECK(objects_bytes(it, 50000, NULL) == WASMWELD_OK);
}

wasmweld_status objects_import_host_visit(objects *it, wasmweld_reference list, void *pointer,
                                          wasmweld_reference *same, void **next) {
  make_garbage(it);
  lent = *same = list;
  copied = objects_handle_copy(it, list);
  *next = (char *)pointer + 1;
  return WASMWELD_OK;
}

static void check_handles(objects *it) {
  wasmweld_reference one, two, bytes, exception, again;
  CHECK(objects_cons(it, 1, 0, &one) == WASMWELD_OK && objects_cons(it, 2, one, &two) == WASMWELD_OK);
  objects_handle_release(it, one);
  CHECK(objects_sum(it, one, NULL) == WASMWELD_CAST_FAILURE);
  CHECK(objects_catch(it, two, &exception) == WASMWELD_OK);
  make_garbage(it);
  CHECK(sum(it, two) == 3);
  CHECK(objects_unwrap(it, exception, &again) == WASMWELD_OK && sum(it, again) == 3);

  CHECK(objects_bytes(it, 4, &bytes) == WASMWELD_OK);
  CHECK(objects_sum(it, bytes, NULL) == WASMWELD_CAST_FAILURE);
  CHECK(objects_sum(it, 12345, NULL) == WASMWELD_CAST_FAILURE);
  CHECK(objects_catch(it, 0, NULL) == WASMWELD_CAST_FAILURE);
  CHECK(objects_unwrap(it, two, NULL) == WASMWELD_CAST_FAILURE);
  CHECK(objects_conceal(it, exception, NULL) == WASMWELD_CAST_FAILURE);

  CHECK(objects_kept_set(it, bytes) == WASMWELD_CAST_FAILURE && objects_kept_get(it) == 0);
  CHECK(objects_kept_set(it, two) == WASMWELD_OK && sum(it, objects_kept_get(it)) == 3);
}

static void check_pointers(objects *it) {
  static char mine[2];
  void *pointer;
  wasmweld_reference list;
  int32_t total;
  CHECK(objects_tour(it, mine, &total, &pointer) == WASMWELD_OK && total == 120 && pointer == mine + 1);
  CHECK(sum(it, lent) == -1 && sum(it, copied) == 20);
  CHECK(objects_conceal(it, copied, &pointer) == WASMWELD_OK);
  CHECK(objects_reveal(it, pointer, &list) == WASMWELD_OK && sum(it, list) == 20);
  CHECK(objects_reveal(it, (void *)-1, &list) == WASMWELD_OK && list == (wasmweld_reference)-1);
  objects_handle_release(it, list);
}

/* A node has 16 bytes. */
static void check_limit(objects *it, uint64_t limit) {
  CHECK(objects_bytes(it, limit, NULL) == WASMWELD_OUT_OF_MEMORY);
  CHECK(objects_hoard(it) == WASMWELD_OUT_OF_MEMORY);
  wasmweld_reference hoard = objects_kept_get(it);
  uint64_t used = 16 * sum(it, hoard);
  CHECK(used > limit / 10 * 9 && used <= limit);
  objects_handle_release(it, hoard);
  CHECK(objects_kept_set(it, 0) == WASMWELD_OK);
  make_garbage(it);
}

static void run(void) {
  static const char *const stress[] = {"WASMWELD_GC_STRESS=1", NULL};
  static objects_options options[] = {{.memory_limit = 2 << 20}, {.memory_limit = 2 << 20, .environment = stress}};
  for (int i = 0; i < 2; i++) {
    objects *it;
    CHECK(objects_instance_new(&options[i], &it) == WASMWELD_OK);
    check_handles(it);
    check_pointers(it);
    if (i == 0) check_limit(it, options[i].memory_limit);
    objects_instance_free(it);
  }
  leave(0);
}
