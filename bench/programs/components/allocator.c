// Without this the adapter grows the memory for itself, and Debian's malloc then takes those pages too.
#include <stdlib.h>

__attribute__((export_name("cabi_realloc")))
void *reallocate(void *old, size_t old_size, size_t alignment, size_t size) {
    return realloc(old, size ? size : 1);
}
