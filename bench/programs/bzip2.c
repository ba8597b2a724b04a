// bzip2 with its smallest and largest blocks.
#include "compressor.h"
#include <bzlib.h>

static const int levels[2] = {1, 9};

void bz_internal_error(int code) { check(code == 0, "bzip2's own test"); }

static size_t pack(int level, const void *text, size_t size, void *packed, size_t room) {
    unsigned written = room;
    check(BZ2_bzBuffToBuffCompress(packed, &written, (char *)text, size, level, 0, 0) == BZ_OK, "compression");
    return written;
}

static size_t unpack(const void *packed, size_t size, void *text, size_t room) {
    unsigned written = room;
    return BZ2_bzBuffToBuffDecompress(text, &written, (char *)packed, size, 0, 0) == BZ_OK ? written : 0;
}

int main(void) { return round_trips(600 << 10, 2); }
