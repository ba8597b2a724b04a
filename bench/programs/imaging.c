// Image filters over 8-, 16- and 32-bit lanes, written as plain loops for clang to vectorise.
#include "corpus.h"

enum { WIDTH = 640, HEIGHT = 360, PIXELS = WIDTH * HEIGHT, FRAMES = 650, BLOCK = 64 };

#define FILTER __attribute__((noinline)) static

static int clamp(int value) { return value < 0 ? 0 : value > 255 ? 255 : value; }

FILTER void to_grey(uint8_t *restrict grey, const uint32_t *restrict colour) {
    for (int i = 0; i < PIXELS; i++) {
        uint32_t red = colour[i] & 255, green = colour[i] >> 8 & 255, blue = colour[i] >> 16 & 255;
        grey[i] = (77 * red + 150 * green + 29 * blue) >> 8;
    }
}

FILTER void blur(uint8_t *restrict out, const uint8_t *restrict in, int step) {
    for (int i = 2 * step; i < PIXELS - 2 * step; i++) {
        uint16_t sum = in[i - 2 * step] + 4 * (in[i - step] + in[i + step]) + 6 * in[i];
        out[i] = (uint16_t)(sum + in[i + 2 * step] + 8) >> 4;
    }
}

FILTER void edges(uint8_t *restrict out, const uint8_t *restrict in) {
    for (int i = WIDTH + 1; i < PIXELS - WIDTH - 1; i++) {
        const uint8_t *above = in + i - WIDTH, *below = in + i + WIDTH;
        int16_t x = above[1] - above[-1] + 2 * (in[i + 1] - in[i - 1]) + below[1] - below[-1];
        int16_t y = below[-1] - above[-1] + 2 * (below[0] - above[0]) + below[1] - above[1];
        out[i] = clamp(abs(x) + abs(y));
    }
}

FILTER void tone_map(uint32_t *restrict colour, const uint8_t *restrict light, float exposure) {
    for (int i = 0; i < PIXELS; i++) {
        float exposed = light[i] * exposure;
        int level = (int)(255 * exposed / (1 + exposed));
        colour[i] = (colour[i] << 8 | colour[i] >> 24) ^ level;
    }
}

FILTER uint32_t difference(const uint8_t *a, const uint8_t *b) {
    uint32_t sum = 0;
    for (int i = 0; i < PIXELS; i++) sum += abs(a[i] - b[i]);
    return sum;
}

// The product of a block of pixels with a basis, as in a transform coder.
FILTER float transform(const uint8_t *pixels, const float *basis) {
    float trace = 0;
    for (int i = 0; i < BLOCK; i++) {
        float row[BLOCK] = {0};
        for (int k = 0; k < BLOCK; k++) {
            for (int j = 0; j < BLOCK; j++) row[j] += pixels[i * WIDTH + k] * basis[k * BLOCK + j];
        }
        trace += row[i];
    }
    return trace;
}

int main(void) {
    uint32_t *colour = (uint32_t *)prose(4 * PIXELS), motion = 0;
    uint8_t *grey = allocate(PIXELS), *across = allocate(PIXELS), *smooth = allocate(PIXELS);
    float *basis = allocate(BLOCK * BLOCK * sizeof *basis), energy = 0;
    for (int i = 0; i < BLOCK * BLOCK; i++) basis[i] = random_below(256) / 128.f - 1;
    for (int frame = 0; frame < FRAMES; frame++) {
        to_grey(grey, colour);
        blur(across, grey, 1);
        blur(smooth, across, WIDTH);
        motion += difference(grey, smooth);
        edges(grey, smooth);
        tone_map(colour, grey, 0.01f + frame * 1e-4f);
        for (int x = 0; x < WIDTH; x += 2 * BLOCK) energy += transform(smooth + x, basis);
    }
    printf("%08x %u %.9g\n", checksum(colour, 4 * PIXELS), motion, energy);
}
