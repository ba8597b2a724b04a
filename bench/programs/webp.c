// Encodes a picture as WebP, with and without loss, and decodes it.
#include "corpus.h"
#include <src/webp/decode.h>
#include <src/webp/encode.h>

enum { SIDE = 640, SMALL = 160, STRIDE = 3 * SIDE };

static void decode(const uint8_t *file, size_t size) {
    for (int repeat = 0; repeat < 8; repeat++) {
        int width, height;
        uint8_t *pixels = WebPDecodeRGB(file, size, &width, &height);
        check(pixels != NULL, "decoding");
        if (repeat == 0) printf("%zu bytes, %08x\n", size, checksum(pixels, 3 * width * height));
        WebPFree(pixels);
    }
}

int main(void) {
    // Gradients, rings and a little noise.
    uint8_t *pixels = allocate(SIDE * STRIDE), *file;
    for (int y = 0; y < SIDE; y++) {
        for (int x = 0; x < STRIDE; x++) {
            int column = x / 3, ring = (column * column + y * y) >> (9 + x % 3) & 32;
            pixels[y * STRIDE + x] = (column + 2 * y) / 12 + ring + random_below(12);
        }
    }
    size_t size = WebPEncodeRGB(pixels, SIDE, SIDE, STRIDE, 80, &file);
    decode(file, size);
    size = WebPEncodeLosslessRGB(pixels, SMALL, SMALL, STRIDE, &file);
    decode(file, size);
}
