#include "program.h"

int base_data = 11, base_is_ready;
_Alignas(4096) char base_aligned[16] = "aligned";
unsigned char base_zeros[300000];
const char base_text[] = "the library's text is intact";

int base_function(int x) { return x + base_data; }
int twice_defined(int x) { return x + 3000; }

__attribute__((weak)) int replaced(int x) { return -x; }
int base_calls_replaced(int x) { return replaced(x); }

__attribute__((constructor)) static void construct(void) {
    /* Relocations come before any constructor, those of later libraries too. */
    printf("base constructs, and sees %d\n", *left_points_at_main);
    base_is_ready = 1;
}
