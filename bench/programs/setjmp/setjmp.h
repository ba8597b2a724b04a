// setjmp for a libc that has none. Clang lowers both functions to wasm exceptions.
#pragma once

typedef struct jump_buffer {
    void *frame;
    int label;
    // What is thrown. Clang fixes this layout, and reads it in the handler.
    struct {
        struct jump_buffer *target;
        int value;
    } thrown;
} jmp_buf[1];

__attribute__((returns_twice)) int setjmp(jmp_buf buffer);
_Noreturn void longjmp(jmp_buf buffer, int value);
