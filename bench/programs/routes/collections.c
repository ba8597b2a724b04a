// Open addressing and a binary heap. The caller promises not to exceed a capacity.
#define DEFINING_COLLECTIONS
#include "collections.h"
#include <stdlib.h>
#include <string.h>

struct Names {
    unsigned count, slot_count;
    struct {
        char *name;
        unsigned number;
    } slots[];
};

Names *names_new(unsigned capacity) {
    Names *names = calloc(1, sizeof *names + 2 * capacity * sizeof *names->slots);
    names->slot_count = 2 * capacity;
    return names;
}

unsigned names_number(Names *names, const char *name) {
    unsigned slot = 0;
    for (const char *c = name; *c; c++) slot = slot * 131 + *c;
    for (slot %= names->slot_count; names->slots[slot].name; slot = (slot + 1) % names->slot_count) {
        if (strcmp(names->slots[slot].name, name) == 0) return names->slots[slot].number;
    }
    names->slots[slot].name = strdup(name);
    return names->slots[slot].number = names->count++;
}

unsigned names_count(const Names *names) { return names->count; }

typedef struct {
    unsigned priority, item;
} Entry;

struct Queue {
    unsigned count;
    Entry heap[];
};

Queue *queue_new(unsigned capacity) { return calloc(1, sizeof(Queue) + capacity * sizeof(Entry)); }

int queue_is_empty(const Queue *queue) { return queue->count == 0; }

void queue_push(Queue *queue, unsigned priority, unsigned item) {
    unsigned hole = queue->count++;
    for (; hole && queue->heap[(hole - 1) / 2].priority > priority; hole = (hole - 1) / 2) {
        queue->heap[hole] = queue->heap[(hole - 1) / 2];
    }
    queue->heap[hole] = (Entry){priority, item};
}

unsigned queue_first_priority(const Queue *queue) { return queue->heap[0].priority; }

unsigned queue_pop(Queue *queue) {
    Entry *heap = queue->heap, first = heap[0], last = heap[--queue->count];
    unsigned hole = 0;
    for (unsigned child; (child = 2 * hole + 1) < queue->count; hole = child) {
        child += child + 1 < queue->count && heap[child + 1].priority < heap[child].priority;
        if (heap[child].priority >= last.priority) break;
        heap[hole] = heap[child];
    }
    heap[hole] = last;
    return first.item;
}
