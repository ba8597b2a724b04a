// LZ4's fast and thorough compressors, and its decompressor.
#include "compressor.h"
#include <lz4hc.h>

static const int levels[2] = {0, 6};

static size_t pack(int level, const void *text, size_t size, void *packed, size_t room) {
    return level ? LZ4_compress_HC(text, packed, size, room, level) : LZ4_compress_default(text, packed, size, room);
}

static size_t unpack(const void *packed, size_t size, void *text, size_t room) {
    return LZ4_decompress_safe(packed, text, size, room);
}

int main(void) { return round_trips(3 << 20, 20); }
