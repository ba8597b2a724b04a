#include "program.h"

function right_sees_base_function(void) { return base_function; }
function right_sees_main_function(void) { return main_function; }
int right_is_odd(int n) { return n != 0 && left_is_even(n - 1); }
int twice_defined(int x) { return x + 2000; }

int right_uses_stack(int depth) {
    volatile int frame[50] = {depth};
    return (depth ? main_function(-depth) : 0) + frame[0];
}

__attribute__((constructor)) static void construct(void) { printf("right constructs\n"); }
