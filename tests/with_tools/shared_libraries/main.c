#include <stdint.h>
#include <string.h>

#include "program.h"

int main_data = 7;

int replaced(int x) { return x + 1; }

/* A negative argument recurses through a library, with a frame on the shared stack. */
int main_function(int x) {
    volatile int frame[50] = {x};
    return (x < 0 ? right_uses_stack(-x - 1) : 0) + 2 * frame[0];
}

__attribute__((constructor)) static void construct(void) { printf("main constructs\n"); }
static void destruct(void) { printf("main exits\n"); }

/* Fills 64 MB in blocks of every size, with some freed in between. */
static void churn(void) {
    for (size_t round = 0, total = 0; total < 64 << 20; round++) {
        size_t size = 1 + (round * 7919) % (round % 16 ? 600 : 400000);
        char *volatile block = round % 2 ? malloc(size) : left_allocates(size);
        memset(block, 0xa5, size);
        total += size;
        if (round % 5 == 0)
            free(block);
    }
}

int main(void) {
    atexit(destruct);
    churn();
    size_t non_zero = 0;
    for (size_t index = 0; index < sizeof base_zeros; index++)
        non_zero += base_zeros[index] != 0;
    printf("%s, and %zu of its zeros are not\n", base_text, non_zero);
    volatile uintptr_t aligned = (uintptr_t)base_aligned;
    printf("%s: %d\n", base_aligned, aligned % 4096 == 0);

    main_data = 8;
    base_data = 12;
    printf("data: %d %d %d\n", *left_points_at_main, *left_points_at_base, base_function(0));
    printf("calls: %d %d %d\n", left_functions[0](1), left_functions[1](1), left_functions[2](1));
    printf("one address: %d %d %d %d %d\n", left_functions[1] == base_function,
           left_sees_base_function() == right_sees_base_function(),
           left_functions[2] == main_function, right_sees_main_function() == main_function,
           left_functions[0] != left_functions[1]);
    printf("precedence: %d %d\n", base_calls_replaced(5), twice_defined(0));
    printf("cycle: %d %d\n", left_is_even(10), left_is_even(7));
    printf("stack: %d\n", main_function(-20));
    left_reports_weak_symbols();
    return 0;
}
