// The world `speller`. The three marked functions are its canonical ABI, which wit-bindgen can write.
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

#define EXPORT(name) __attribute__((export_name(name)))

typedef struct { char *bytes; size_t length; } string;
typedef struct { bool is_some; string word; uint32_t distance; } optional_match;

static uint32_t least(uint32_t one, uint32_t other) { return one < other ? one : other; }

static uint32_t edit_distance(string from, string to) {
    uint32_t *row = malloc((to.length + 1) * sizeof *row);
    for (size_t j = 0; j <= to.length; j++) row[j] = j;
    for (size_t i = 0; i < from.length; i++) {
        uint32_t diagonal = row[0]++;
        for (size_t j = 0; j < to.length; j++) {
            uint32_t replaced = diagonal + (from.bytes[i] != to.bytes[j]);
            diagonal = row[j + 1];
            row[j + 1] = least(replaced, least(row[j], diagonal) + 1);
        }
    }
    uint32_t distance = row[to.length];
    free(row);
    return distance;
}

// A callee owns its arguments.
EXPORT("example:words/spelling#closest")
optional_match *closest(char *typed, size_t length, string *words, size_t count) {
    static optional_match best;
    best = (optional_match){0};
    for (size_t index = 0; index < count; index++) {
        uint32_t distance = edit_distance((string){typed, length}, words[index]);
        bool is_better = !best.is_some || distance < best.distance;
        free(is_better ? best.word.bytes : words[index].bytes);
        if (is_better) best = (optional_match){true, words[index], distance};
    }
    free(typed);
    free(words);
    return &best;
}

// Called when the caller has its copy of the result.
EXPORT("cabi_post_example:words/spelling#closest")
void release_closest(optional_match *result) { free(result->word.bytes); }

EXPORT("cabi_realloc")
void *reallocate(void *old, size_t old_size, size_t alignment, size_t size) {
    return realloc(old, size ? size : 1);
}
