// Parses `[section]` and `key=value` lines. `$NAME` is looked up in the host. It never frees.
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define IMPORT(module, name) __attribute__((import_module(module), import_name(name)))
#define EXPORT(name) __attribute__((export_name("test:settings/parsing@1.0.0#" name)))
#define HOST "test:settings/host@1.0.0"

typedef struct { const char *bytes; size_t length; } string;
typedef struct { string key; uint8_t tag; union { int64_t number; string text; }; } entry;
typedef struct { string name; entry *entries; size_t count; } section;
typedef struct { bool is_err; union { struct { section *all; size_t count; }; struct { uint32_t line; uint8_t fault; }; }; } outcome;
typedef struct { bool is_some; string text; } optional;
typedef struct { int features, log; } parser;

IMPORT(HOST, "lookup") void lookup(const char *, size_t, optional *);
IMPORT(HOST, "[constructor]log") int new_log(const char *, size_t);
IMPORT(HOST, "[method]log.write") void write_log(int, int, const char *, size_t);
IMPORT(HOST, "[resource-drop]log") void drop_log(int);
IMPORT("[export]test:settings/parsing@1.0.0", "[resource-new]parser") int new_handle(parser *);

static int alive;

EXPORT("[constructor]parser") int make(int features) {
    parser *it = malloc(sizeof *it);
    *it = (parser){features, new_log("parser", 6)};
    return alive++, new_handle(it);
}

EXPORT("[dtor]parser") void destroy(parser *it) { alive--, drop_log(it->log); }
EXPORT("parsers") int parsers(void) { return alive; }
EXPORT("lie") const string *lie(void) { static const string text = {"\xff", 1}; return &text; }

EXPORT("[method]parser.parse") outcome *parse(parser *it, char *bytes, size_t length) {
    outcome *result = calloc(1, sizeof *result);
    result->all = calloc(length + 1, sizeof(section));
    uint32_t number = 0;
    for (char *line = strtok(strndup(bytes, length), "\n"); number++, line; line = strtok(0, "\n")) {
        if (*line == '#' && it->features & 1) {
            write_log(it->log, number, line, strlen(line));
        } else if (*line == '[') {
            result->all[result->count++] = (section){{line + 1, strlen(line) - 2}, calloc(length, sizeof(entry))};
        } else if (!result->count) {
            return *result = (outcome){true, .line = number, .fault = 0}, result;
        } else {
            section *last = &result->all[result->count - 1];
            char *value = strchr(line, '='), *end;
            entry *new = &last->entries[last->count++];
            *new = (entry){{line, value ? value - line : strlen(line)}, 2};
            if (!value++) continue;
            optional found = {true, {value, strlen(value)}};
            if (*value == '$' && it->features & 2) lookup(value + 1, strlen(value + 1), &found);
            if (!found.is_some) return *result = (outcome){true, .line = number, .fault = 1}, result;
            new->number = strtoll(value, &end, 10);
            if ((new->tag = *end != 0)) new->text = found.text;
        }
    }
    return result;
}

__attribute__((export_name("cabi_realloc"))) void *reallocate(void *old, size_t had, size_t alignment, size_t size) {
    return realloc(old, size + 1);
}
