#include "libimg.h"

#include <stdio.h>
#include <stdlib.h>

#include "libzip.h"

enum { LONGEST_HEADER = 32 };

unsigned char *draw(unsigned side, shader shade, size_t *size) {
    unsigned char *file = malloc(LONGEST_HEADER + (size_t)side * side);
    if (!file)
        return NULL;
    size_t length = snprintf((char *)file, LONGEST_HEADER, "P5 %u %u 255\n", side, side);
    for (unsigned y = 0; y < side; y++)
        for (unsigned x = 0; x < side; x++)
            file[length++] = shade(x, y);
    unsigned char *zipped = zip(file, length, size);
    free(file);
    return zipped;
}
