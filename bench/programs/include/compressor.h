// The driver that the general-purpose compressors share. Each defines these three.
#pragma once

#include "corpus.h"

static const int levels[2];
static size_t pack(int level, const void *text, size_t size, void *packed, size_t room);
static size_t unpack(const void *packed, size_t size, void *text, size_t room);

// Compresses `size` bytes of text at each level, and restores it `repeats` times.
static int round_trips(size_t size, int repeats) {
    unsigned char *text = prose(size), *packed = allocate(2 * size), *unpacked = allocate(size);
    for (int i = 0; i < 2; i++) {
        size_t packed_size = pack(levels[i], text, size, packed, 2 * size);
        for (int repeat = 0; repeat < repeats; repeat++) {
            check(unpack(packed, packed_size, unpacked, size) == size, "decompression");
        }
        check(memcmp(text, unpacked, size) == 0, "the round trip");
        printf("level %d: %u bytes, %08x\n", levels[i], (unsigned)packed_size, checksum(packed, packed_size));
    }
    return 0;
}
