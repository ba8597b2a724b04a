// liblzma with hash chains and with binary trees.
#include "compressor.h"
#include <lzma.h>

static const int levels[2] = {1, 4};

static size_t pack(int level, const void *text, size_t size, void *packed, size_t room) {
    size_t written = 0;
    lzma_ret status = lzma_easy_buffer_encode(level, LZMA_CHECK_CRC64, NULL, text, size, packed, &written, room);
    check(status == LZMA_OK, "compression");
    return written;
}

static size_t unpack(const void *packed, size_t size, void *text, size_t room) {
    uint64_t limit = UINT64_MAX;
    size_t read = 0, written = 0;
    lzma_ret status = lzma_stream_buffer_decode(&limit, 0, NULL, packed, &read, size, text, &written, room);
    return status == LZMA_OK ? written : 0;
}

int main(void) { return round_trips(512 << 10, 4); }
