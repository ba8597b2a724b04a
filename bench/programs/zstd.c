// Compresses text at a fast, the default and a strong level of zstd, and decompresses it again.
#include "corpus.h"
#include <zstd.h>

static void round_trip(const unsigned char *text, size_t size, int level, int decompressions) {
    size_t capacity = ZSTD_compressBound(size);
    unsigned char *packed = allocate(capacity), *unpacked = allocate(size);
    size_t packed_size = ZSTD_compress(packed, capacity, text, size, level);
    check(!ZSTD_isError(packed_size), "compression");
    for (int i = 0; i < decompressions; i++) {
        check(ZSTD_decompress(unpacked, size, packed, packed_size) == size, "decompression");
    }
    check(memcmp(text, unpacked, size) == 0, "the round trip");
    printf("level %d: %zu to %zu bytes, %08x\n", level, size, packed_size,
           checksum(packed, packed_size));
    free(packed);
    free(unpacked);
}

int main(void) {
    enum { SIZE = 4 << 20 };
    unsigned char *text = prose(SIZE);
    round_trip(text, SIZE, 1, 6);
    round_trip(text, SIZE, 3, 6);
    round_trip(text, SIZE, 7, 6);
    round_trip(text, SIZE / 8, 17, 6);
}
