/* Enough of a C library, as a shared library, for a main module that is position-independent.
   wasi-libc is not built as one. Its heap starts where the loader says. */
#include <stdarg.h>
#include <stddef.h>

__attribute__((import_module("wasi_snapshot_preview1"), import_name("fd_write"))) int
fd_write(int descriptor, const void *vectors, size_t count, size_t *written);

extern char __heap_base;
static char *next = &__heap_base;
static void (*at_exit)(void);

void *malloc(size_t size) {
    char *block = next;
    next += (size + 15) & -16;
    while ((size_t)next > __builtin_wasm_memory_size(0) << 16)
        __builtin_wasm_memory_grow(0, 16);
    return block;
}

void free(void *block) { (void)block; }

int atexit(void (*function)(void)) {
    at_exit = function;
    return 0;
}

void start_program(int (*main)(void)) {
    main();
    at_exit();
}

static void put(char character) {
    struct { char *bytes; size_t length; } vector = {&character, 1};
    size_t written;
    fd_write(1, &vector, 1, &written);
}

static void put_number(int number) {
    if (number < 0) {
        put('-');
        number = -number;
    }
    if (number > 9)
        put_number(number / 10);
    put('0' + number % 10);
}

/* Knows %s, %d and %zu. */
int printf(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    for (; *format; format++) {
        if (*format != '%') {
            put(*format);
        } else if (*++format == 's') {
            for (const char *text = va_arg(arguments, const char *); *text; text++)
                put(*text);
        } else {
            format += *format == 'z';
            put_number(va_arg(arguments, int));
        }
    }
    va_end(arguments);
    return 0;
}
