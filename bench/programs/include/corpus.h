// Input for the programs, made from a fixed seed so that every platform sees the same bytes.
#pragma once

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static inline void check(int condition, const char *what) {
    if (!condition) {
        printf("failed: %s\n", what);
        exit(1);
    }
}

static inline void *allocate(size_t size) {
    void *memory = calloc(1, size);
    check(memory != NULL, "calloc");
    return memory;
}

static inline uint32_t random_below(uint32_t bound) {
    static uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)((state >> 32) * bound >> 32);
}

// Small values are far more likely than large ones, as with words in prose.
static inline uint32_t skewed_below(uint32_t bound) {
    return random_below(random_below(random_below(bound) + 1) + 1);
}

// Text that compresses about as well as prose does: a skewed vocabulary, and phrases that recur.
static inline unsigned char *prose(size_t size) {
    enum { WORDS = 4096, LONGEST = 12, PHRASE = 48 };
    static char words[WORDS][LONGEST];
    for (int word = 0; word < WORDS; word++) {
        for (int i = 0, length = 2 + random_below(LONGEST - 3); i < length; i++) {
            words[word][i] = "etaoinshrdlcumwfgypbvkjxqz"[random_below(random_below(26) + 1)];
        }
    }
    unsigned char *text = allocate(size + PHRASE);
    for (size_t end = 0; end < size;) {
        if (end > PHRASE && random_below(16) == 0) {
            size_t length = 8 + random_below(PHRASE - 8);
            memcpy(text + end, text + end - PHRASE - skewed_below(end - PHRASE), length);
            end += length;
        } else {
            for (const char *c = words[skewed_below(WORDS)]; *c; c++) text[end++] = *c;
            text[end++] = random_below(12) ? ' ' : '\n';
        }
    }
    return text;
}

static inline uint32_t checksum(const void *bytes, size_t size) {
    uint32_t hash = 0;
    for (size_t i = 0; i < size; i++) hash = hash * 31 + ((const unsigned char *)bytes)[i];
    return hash;
}
