// It is valid as C and as C++.
#include <assert.h>
#include <stdio.h>

#include "ini.h"

#define HOST(name) ini_test_settings_host_##name
#define PARSING(name) ini_exports_test_settings_parsing_##name

wasmweld_status HOST(lookup)(ini *instance, const ini_string_t *name, ini_option_string_t *result) {
  if (!strcmp((char *)name->ptr, "TRAP")) return WASMWELD_FIRST_HOST_STATUS;
  if ((result->is_some = !strcmp((char *)name->ptr, "HOME"))) ini_string_dup(&result->val, "/home/å");
  return instance ? 0 : 1;
}

wasmweld_status HOST(constructor_log)(ini *instance, const ini_string_t *name, HOST(own_log_t) *result) {
  printf("open %s\n", name->ptr), result->handle = 77;
  return instance ? 0 : 1;
}

wasmweld_status HOST(method_log_write)(ini *instance, HOST(borrow_log_t) self, uint32_t line, const ini_string_t *message) {
  printf("log %u: %u %s\n", self.handle, line, message->ptr);
  return instance ? 0 : 1;
}

wasmweld_status HOST(log_destructor)(ini *instance, HOST(own_log_t) self) {
  printf("close %u\n", self.handle);
  return instance ? 0 : 1;
}

static wasmweld_status parse(ini *instance, PARSING(own_parser_t) parser, const char *source) {
  ini_string_t text;
  ini_result_list_section_tuple2_u32_fault_t result;
  ini_string_set(&text, source);
  wasmweld_status status = PARSING(method_parser_parse)(instance, PARSING(borrow_parser)(parser), &text, &result);
  if (status) return status;
  if (result.is_err) printf("line %u: %u\n", result.val.err.f0, result.val.err.f1);
  for (size_t index = 0; !result.is_err && index < result.val.ok.len; index++) {
    PARSING(section_t) *section = &result.val.ok.ptr[index];
    for (PARSING(entry_t) *it = section->entries.ptr; it < section->entries.ptr + section->entries.len; it++) {
      printf("%s.%s", section->name.ptr, it->key.ptr);
      if (it->value.tag == INI_EXPORTS_TEST_SETTINGS_PARSING_VALUE_NUMBER) printf(" %lld", (long long)it->value.val.number);
      if (it->value.tag == INI_EXPORTS_TEST_SETTINGS_PARSING_VALUE_TEXT) printf(" %s", it->value.val.text.ptr);
      puts("");
    }
  }
  ini_result_list_section_tuple2_u32_fault_free(&result);
  return 0;
}

int main(void) {
  ini *instance;
  ini_string_t text;
  PARSING(own_parser_t) parser;
  uint32_t count;
  assert(!ini_instance_new(NULL, &instance) && !PARSING(constructor_parser)(instance, 3, &parser));
  assert(!parse(instance, parser, "[a]\nn=-5\n#note\nhome=$HOME\n[b]\nbare"));
  assert(!parse(instance, parser, "[a]\nx=$NONE"));
  assert(!PARSING(parsers)(instance, &count) && count == 1);
  assert(!PARSING(parser_drop_own)(instance, parser) && !PARSING(parsers)(instance, &count) && !count);
  assert(parse(instance, parser, "") == WASMWELD_UNKNOWN_HANDLE);
  assert(!ini_instance_reset(instance) && PARSING(lie)(instance, &text) == WASMWELD_INVALID_STRING);
  assert(!ini_instance_reset(instance) && !PARSING(constructor_parser)(instance, 3, &parser));
  assert(parse(instance, parser, "[a]\nx=$TRAP") == WASMWELD_FIRST_HOST_STATUS);
  assert(!ini_instance_reset(instance) && !PARSING(constructor_parser)(instance, 3, &parser));
  assert(parse(instance, parser, "\xff") == WASMWELD_INVALID_STRING);
  ini_instance_free(instance);
}
