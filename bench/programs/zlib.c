// Deflates text at three levels of zlib, and inflates it again.
#include "corpus.h"
#include <zlib.h>

int main(void) {
    enum { SIZE = 3 << 20, INFLATIONS = 5 };
    unsigned char *text = prose(SIZE);
    unsigned char *packed = allocate(compressBound(SIZE)), *unpacked = allocate(SIZE);
    for (int level = 1; level <= 9; level += 4) {
        uLong packed_size = compressBound(SIZE), size = SIZE;
        check(compress2(packed, &packed_size, text, SIZE, level) == Z_OK, "deflation");
        for (int i = 0; i < INFLATIONS; i++) {
            check(uncompress(unpacked, &size, packed, packed_size) == Z_OK, "inflation");
        }
        check(size == SIZE && memcmp(text, unpacked, SIZE) == 0, "the round trip");
        printf("level %d: %lu bytes, %08lx\n", level, packed_size, crc32(0, packed, packed_size));
    }
}
