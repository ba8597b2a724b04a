/* Grey images. */
#ifndef LIBIMG_H
#define LIBIMG_H

#include <stddef.h>

typedef unsigned char (*shader)(unsigned x, unsigned y);

/* Draws a square image, and gives it as a gzipped PGM file in a block from malloc, or null. */
unsigned char *draw(unsigned side, shader shade, size_t *size);

#endif
