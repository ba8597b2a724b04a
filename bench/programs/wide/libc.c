// As much of a C library as the compressors and PCRE2 need, for a 64-bit memory with no WASI. What a
// driver prints goes into a digest, which `run` gives.
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

static uint32_t digest;

int __main_void(void);

__attribute__((export_name("run"))) uint32_t run(void) {
    __main_void();
    return digest;
}

_Noreturn void exit(int status) { __builtin_trap(); }

// Every number has 32 bits that matter, whatever its width.
int printf(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    for (; *format; format++) {
        if (*format != '%') continue;
        do format++;
        while (*format >= '0' && *format <= '9');
        int is_wide = *format == 'l' || *format == 'z' || *format == 's';
        uint32_t value = is_wide ? va_arg(arguments, uint64_t) : va_arg(arguments, uint32_t);
        digest = digest * 31 + (*format == 's' ? 0 : value);
    }
    va_end(arguments);
    return 0;
}

// Each block has pages of its own, and is never used again.
void *malloc(size_t size) {
    size_t first = __builtin_wasm_memory_grow(0, (size + 0xffff) >> 16);
    return first == SIZE_MAX ? NULL : (void *)(first << 16);
}

void *calloc(size_t count, size_t size) { return malloc(count * size); }

void free(void *block) {}

int memcmp(const void *left, const void *right, size_t size) {
    for (const unsigned char *a = left, *b = right; size--; a++, b++) {
        if (*a != *b) return *a - *b;
    }
    return 0;
}

void *memchr(const void *bytes, int wanted, size_t size) {
    for (const unsigned char *byte = bytes; size--; byte++) {
        if (*byte == (unsigned char)wanted) return (void *)byte;
    }
    return NULL;
}

size_t strlen(const char *text) { return (char *)memchr(text, 0, SIZE_MAX) - text; }

char *strchr(const char *text, int wanted) { return memchr(text, wanted, strlen(text) + 1); }
