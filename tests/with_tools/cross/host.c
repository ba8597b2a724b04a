// Calls two libraries with no C library, for which other targets have no sysroot here.
#include "first.h"
#include "second.h"

static int check(void) {
    first *one;
    second *two;
    int32_t quotient = 0;
    if (first_instance_new(0, &one) || second_instance_new(0, &two)) return 1;
    if (first_divide(one, -42, 7, &quotient) || quotient != -6) return 2;
    if (!second_divide(two, 1, 0, &quotient)) return 3;
    if (second_divide(two, 42, 2, &quotient) || quotient != 21) return 4;
    first_instance_free(one);
    second_instance_free(two);
    return 0;
}

void _start(void) {
    long status = check();
#if defined(__aarch64__)
    __asm__ volatile("mov x0, %0; mov x8, 93; svc 0" : : "r"(status));
#elif defined(__riscv)
    __asm__ volatile("mv a0, %0; li a7, 93; ecall" : : "r"(status));
#elif defined(__s390x__)
    __asm__ volatile("lgr %%r2, %0; svc 1" : : "r"(status));
#endif
}
