/* Compression in the gzip format. */
#ifndef LIBZIP_H
#define LIBZIP_H

#include <stddef.h>

/* How many bytes this program has compressed so far. */
extern size_t zip_total;

/* Gives a block from malloc, or null. */
unsigned char *zip(const unsigned char *data, size_t size, size_t *zipped_size);

#endif
