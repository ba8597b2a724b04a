// Reads a text as a graph in which each word leads to the next, and finds shortest routes in it.
// Its inner loops call the collections and libc, which may each be a module of its own.
#include "collections.h"
#include "corpus.h"
#include <ctype.h>

// Small enough to stay in the cache, so that the calls are what takes the time.
enum { SIZE = 1 << 16, MOST = SIZE / 2, READINGS = 500, SEARCHES = 1200 };

typedef struct Edge {
    unsigned to, length;
    struct Edge *next;
} Edge;

static void connect(Edge **edges, unsigned to, unsigned length) {
    Edge *edge = allocate(sizeof *edge);
    *edge = (Edge){to, length, *edges};
    *edges = edge;
}

// Adds the edges of one in every READINGS pairs of words.
static void read_graph(const unsigned char *text, Names *names, Edge **edges, unsigned reading) {
    char word[64];
    unsigned length = 0, previous = 0, position = 0;
    for (int i = 0; i < SIZE; i++) {
        if (!isspace(text[i]) && length + 1 < sizeof word) {
            word[length++] = toupper(text[i]);
            continue;
        }
        word[length] = 0;
        length = 0;
        unsigned number = names_number(names, word);
        if (position++ % READINGS == reading) {
            connect(&edges[previous], number, 1 + random_below(100));
        }
        previous = number;
    }
}

static unsigned total_distance(Edge **edges, unsigned count, Queue *queue, unsigned start) {
    unsigned *distance = memset(allocate(count * sizeof *distance), 0xff, count * sizeof *distance);
    unsigned total = 0;
    for (queue_push(queue, distance[start] = 0, start); !queue_is_empty(queue);) {
        unsigned here = queue_first_priority(queue), node = queue_pop(queue);
        if (here > distance[node]) continue;
        total += here;
        for (Edge *edge = edges[node]; edge; edge = edge->next) {
            if (here + edge->length < distance[edge->to]) {
                queue_push(queue, distance[edge->to] = here + edge->length, edge->to);
            }
        }
    }
    free(distance);
    return total;
}

// Not `main`: as a module apart from libc, the program has no start-up code to call one.
#ifdef __wasm__
void _start(void)
#else
int main(void)
#endif
{
    unsigned char *text = prose(SIZE);
    Names *names = names_new(MOST);
    Edge **edges = allocate(MOST * sizeof *edges);
    for (int reading = 0; reading < READINGS; reading++) read_graph(text, names, edges, reading);

    Queue *queue = queue_new(MOST);
    unsigned total = 0;
    for (int start = 0; start < SEARCHES; start++) {
        total += total_distance(edges, names_count(names), queue, start);
    }
    printf("%u words, total distance %u\n", names_count(names), total);
    exit(0);
}
