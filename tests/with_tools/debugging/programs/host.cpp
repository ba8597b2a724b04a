// Calls shapes.c as a library.
#include "shapes.h"

namespace host {
int call(shapes *instance) {
  int32_t result = 0;
  return shapes_run(instance, 2, &result) == WASMWELD_OK ? result : -1;
}
} // namespace host

int main() {
  shapes *instance;
  return shapes_instance_new(nullptr, &instance) != WASMWELD_OK || host::call(instance) != 121;
}
