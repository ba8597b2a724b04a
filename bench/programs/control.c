// Work that is mostly control flow: two hand-written state machines, and small recursive functions.
#include "corpus.h"

#define KERNEL __attribute__((noinline)) static

enum { SIZE = 1 << 18, PASSES = 200, DEPTH = 16 };

// Rows of fields, of which some are quoted and some of those hold a quotation mark.
static unsigned char *table(void) {
    unsigned char *text = prose(SIZE);
    for (size_t i = 0; i + 40 < SIZE; i += 40) {
        text[i] = i % 200 ? ',' : '\n';
        if (i % 120 == 0) text[i + 1] = text[i + 39] = '"';
        if (i % 360 == 0) text[i + 9] = text[i + 10] = '"';
    }
    return text;
}

KERNEL uint32_t read_table(const unsigned char *text, unsigned char *out) {
    enum { START, PLAIN, QUOTED, QUOTE } state = START;
    uint32_t length = 0, fields = 0, rows = 0;
    for (size_t i = 0; i < SIZE; i++) {
        unsigned char c = text[i];
        switch (state) {
        case START:
            if (c == '"') { state = QUOTED; break; }
            state = PLAIN;
            // fall through
        case PLAIN:
            if (c == ',') fields++, state = START;
            else if (c == '\n') rows++, state = START;
            else out[length++] = c;
            break;
        case QUOTED:
            if (c == '"') state = QUOTE;
            else out[length++] = c;
            break;
        case QUOTE:
            if (c == '"') out[length++] = c, state = QUOTED;
            else fields++, state = START;
            break;
        }
    }
    return length + 31 * fields + 961 * rows;
}

// Counts the bytes outside strings and comments, where `q` starts a comment and `z` an escape.
KERNEL uint32_t scan(const unsigned char *text) {
    enum { CODE, STRING, ESCAPE, OPENING, COMMENT } state = CODE;
    uint32_t code = 0, strings = 0;
    for (size_t i = 0; i < SIZE; i++) {
        unsigned char c = text[i];
        switch (state) {
        case CODE:
            if (c == '"') strings++, state = STRING;
            else if (c == 'q') state = OPENING;
            else code++;
            break;
        case STRING:
            if (c == '"') state = CODE;
            else if (c == 'z') state = ESCAPE;
            break;
        case ESCAPE: state = STRING; break;
        case OPENING: code += 2, state = COMMENT; break;
        case COMMENT:
            if (c == '\n') state = CODE;
            break;
        }
    }
    return code + 31 * strings;
}

struct node { struct node *left, *right; uint32_t weight; };

KERNEL struct node *plant(int depth) {
    if (depth == 0) return NULL;
    struct node *node = allocate(sizeof *node);
    node->left = plant(depth - 1), node->right = plant(depth - 1), node->weight = random_below(99);
    return node;
}

KERNEL uint32_t heaviest_path(const struct node *node) {
    if (!node) return 0;
    uint32_t left = heaviest_path(node->left), right = heaviest_path(node->right);
    return node->weight + (left > right ? left : right);
}

KERNEL uint32_t partitions(int sum, int largest) {
    if (sum == 0) return 1;
    if (sum < 0 || largest == 0) return 0;
    return partitions(sum - largest, largest) + partitions(sum, largest - 1);
}

KERNEL uint32_t queens(uint32_t columns, uint32_t left, uint32_t right, uint32_t all) {
    uint32_t solutions = columns == all;
    for (uint32_t free = all & ~(columns | left | right); free; free &= free - 1) {
        uint32_t bit = free & -free;
        solutions += queens(columns | bit, (left | bit) << 1, (right | bit) >> 1, all);
    }
    return solutions;
}

int main(void) {
    unsigned char *text = table(), *out = allocate(SIZE);
    struct node *tree = plant(DEPTH);
    uint32_t parsed = 0, weight = 0;
    for (int pass = 0; pass < PASSES; pass++) {
        text[pass] = 'e', tree->weight++;
        parsed += read_table(text, out) + scan(text);
        weight += heaviest_path(tree);
    }
    printf("%u %u %u %u\n", parsed, weight, partitions(72, 72), queens(0, 0, 0, (1 << 13) - 1));
}
