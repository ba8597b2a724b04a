// The three functions that clang's lowering of setjmp and longjmp calls.
#include "setjmp.h"

// The tag that clang throws and catches, and its number in `__builtin_wasm_throw`.
__asm__(".globl __c_longjmp\n.tagtype __c_longjmp i32\n__c_longjmp:");
enum { LONGJMP_TAG = 1 };

void __wasm_setjmp(jmp_buf buffer, int label, void *frame) {
    buffer->frame = frame;
    buffer->label = label;
}

// Which of this frame's calls of setjmp filled the buffer, or 0 if it was another frame's.
int __wasm_setjmp_test(jmp_buf buffer, void *frame) {
    return buffer->frame == frame ? buffer->label : 0;
}

void __wasm_longjmp(jmp_buf buffer, int value) {
    buffer->thrown.target = buffer;
    buffer->thrown.value = value ? value : 1;
    __builtin_wasm_throw(LONGJMP_TAG, &buffer->thrown);
}
