// libdeflate's lazy and near-optimal compressors, and its decompressor.
#include "compressor.h"
#include <libdeflate.h>

static const int levels[2] = {6, 10};

static size_t pack(int level, const void *text, size_t size, void *packed, size_t room) {
    return libdeflate_gzip_compress(libdeflate_alloc_compressor(level), text, size, packed, room);
}

static size_t unpack(const void *packed, size_t size, void *text, size_t room) {
    static struct libdeflate_decompressor *decompressor;
    if (!decompressor) decompressor = libdeflate_alloc_decompressor();
    size_t written = 0;
    libdeflate_gzip_decompress(decompressor, packed, size, text, room, &written);
    return written;
}

int main(void) { return round_trips(1 << 20, 12); }
