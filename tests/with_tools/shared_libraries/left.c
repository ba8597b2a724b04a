#include "program.h"

static int private_function(int x) { return x * 100; }

int *left_points_at_main = &main_data, *left_points_at_base = &base_data;
function left_functions[3] = {private_function, base_function, main_function};

function left_sees_base_function(void) { return base_function; }
int left_is_even(int n) { return n == 0 || right_is_odd(n - 1); }
int twice_defined(int x) { return x + 1000; }
void *left_allocates(size_t size) { return malloc(size); }

__attribute__((weak)) int absent_function(int);
__attribute__((weak)) extern int absent_data;
#pragma weak main_function

void left_reports_weak_symbols(void) {
    printf("absent: %d %d\n", absent_function ? absent_function(1) : -1,
           &absent_data ? absent_data : -1);
    printf("present: %d\n", main_function ? main_function(1) : -1);
}

__attribute__((constructor)) static void construct(void) {
    printf("left constructs, and base is ready: %d\n", base_is_ready);
}
