/* A main module and three libraries, which print the same when built natively.
   main needs left and right, left needs base, and left and right call each other. */
#include <stdio.h>
#include <stdlib.h>

typedef int (*function)(int);

extern int main_data;
int main_function(int);
int replaced(int);

extern int base_data, base_is_ready;
extern _Alignas(4096) char base_aligned[16];
extern unsigned char base_zeros[300000];
extern const char base_text[];
int base_function(int);
int base_calls_replaced(int);
int twice_defined(int);

extern int *left_points_at_main, *left_points_at_base;
extern function left_functions[3];
function left_sees_base_function(void);
int left_is_even(int);
void left_reports_weak_symbols(void);
void *left_allocates(size_t);

function right_sees_base_function(void);
function right_sees_main_function(void);
int right_is_odd(int);
int right_uses_stack(int);
