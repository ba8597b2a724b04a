// The program by which start-up time and size are measured.
#include <stdio.h>

int main(void) {
    printf("Hello, world!\n");
}
