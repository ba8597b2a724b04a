/* Compresses standard input to standard output. */
#include <stdio.h>
#include <stdlib.h>

#include "libzip.h"

int main(void) {
    unsigned char *data = NULL;
    size_t size = 0;
    for (size_t capacity = 1 << 16; !feof(stdin); capacity *= 2) {
        if (ferror(stdin) || !(data = realloc(data, capacity)))
            return 1;
        size += fread(data + size, 1, capacity - size, stdin);
    }
    unsigned char *zipped = zip(data, size, &size);
    if (!zipped || fwrite(zipped, 1, size, stdout) != size)
        return 1;
    fprintf(stderr, "zipper's libzip has taken %zu bytes\n", zip_total);
    return 0;
}
