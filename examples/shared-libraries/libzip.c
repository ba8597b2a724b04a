#include "libzip.h"

#include <stdlib.h>
#include <zlib.h>

enum { GZIP_WINDOW = 15 + 16, MEMORY_LEVEL = 8 };

size_t zip_total;

unsigned char *zip(const unsigned char *data, size_t size, size_t *zipped_size) {
    z_stream stream = {.next_in = (Bytef *)data, .avail_in = size};
    if (deflateInit2(&stream, Z_DEFAULT_COMPRESSION, Z_DEFLATED, GZIP_WINDOW, MEMORY_LEVEL,
                     Z_DEFAULT_STRATEGY) != Z_OK)
        return NULL;
    stream.avail_out = deflateBound(&stream, size);
    unsigned char *zipped = stream.next_out = malloc(stream.avail_out);
    if (zipped && deflate(&stream, Z_FINISH) == Z_STREAM_END) {
        *zipped_size = stream.total_out;
        zip_total += size;
    } else {
        free(zipped);
        zipped = NULL;
    }
    deflateEnd(&stream);
    return zipped;
}
