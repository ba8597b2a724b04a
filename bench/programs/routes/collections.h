// A table that numbers strings, and a priority queue. Both are opaque, so every use is a call.
#pragma once

// Where the functions come from when they are not linked into their caller's module.
#if defined(__wasm__) && !defined(DEFINING_COLLECTIONS)
#define PUBLIC __attribute__((import_module("collections")))
#else
#define PUBLIC __attribute__((visibility("default")))
#endif

typedef struct Names Names;

PUBLIC Names *names_new(unsigned capacity);
// The number of this name: 0 for the first that was seen, and so on.
PUBLIC unsigned names_number(Names *names, const char *name);
PUBLIC unsigned names_count(const Names *names);

typedef struct Queue Queue;

PUBLIC Queue *queue_new(unsigned capacity);
PUBLIC int queue_is_empty(const Queue *queue);
PUBLIC void queue_push(Queue *queue, unsigned priority, unsigned item);
PUBLIC unsigned queue_first_priority(const Queue *queue);
PUBLIC unsigned queue_pop(Queue *queue);
