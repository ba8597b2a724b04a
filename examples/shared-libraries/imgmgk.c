/* Writes a compressed picture to standard output. */
#include <stdio.h>

#include "libimg.h"
#include "libzip.h"

static unsigned char weave(unsigned x, unsigned y) { return x ^ y; }

int main(void) {
    size_t size;
    unsigned char *picture = draw(256, weave, &size);
    if (!picture || fwrite(picture, 1, size, stdout) != size)
        return 1;
    fprintf(stderr, "imgmgk's libzip has taken %zu bytes\n", zip_total);
    return 0;
}
