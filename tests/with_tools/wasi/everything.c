// Makes the runtime use each system call that it can do without.
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

int main(void) {
    long sum = 0;
    char *blocks[128], random[32] = {0};
    for (int index = 0; index < 128; index++) blocks[index] = memset(malloc(1 << 16), index, 1 << 16);
    for (int index = 0; index < 128; index++) sum += blocks[index][index];
    int file = open("data", O_CREAT | O_RDWR, 0666);
    printf("%ld %zd %d", sum, write(file, "x", 1), posix_fadvise(file, 0, 0, POSIX_FADV_NORMAL));
    printf(" %d %d %d", rename("data", "./moved"), time(0) > 0, sched_yield());
    printf(" %d\n", !getentropy(random, 32) && memcmp(random, random + 16, 16));
}
