/* Maps a Mach-O executable and the libraries beside it, and runs it: loader PROGRAM [ARGUMENT...] */

#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "stand-in.h"

enum { LOAD_DYLIB = 0xc, SEGMENT = 0x19, DYLD_INFO = 0x80000022, MAIN = 0x80000028 };

struct segment {
  uint32_t command, command_size;
  char name[16];
  uint64_t address, size, offset, file_size;
  uint32_t most_protection, protection;
};

static struct image {
  uint8_t *file, *start;
  intptr_t slide;
  struct segment *segments[8];
  /* The offset and size of the rebases, the binds, the weak binds, the lazy ones, and the exports. */
  uint32_t *tables;
  /* By ordinal. libSystem's is null. */
  struct image *libraries[8];
  uint64_t entry;
} images[8];
static int image_count;
static char *directory;
const char *executable_path;
intptr_t executable_slide;

void refuse(const char *what, const char *name) {
  fprintf(stderr, "stand-in loader: %s %s\n", what, name);
  _exit(99);
}

static uint64_t number(uint8_t **at) {
  uint64_t value = 0;
  for (int shift = 0;; shift += 7) {
    value |= (uint64_t)(**at & 0x7f) << shift;
    if (!(*(*at)++ & 0x80)) return value;
  }
}

static struct image *load(const char *path) {
  int file = open(path, O_RDONLY);
  if (file < 0) refuse("cannot open", path);
  struct image *image = &images[image_count++];
  image->file = mmap(0, lseek(file, 0, SEEK_END), PROT_READ, MAP_PRIVATE, file, 0);
  close(file);
  uint32_t *header = (uint32_t *)image->file, *command = header + 8;
  if (header[0] != 0xfeedfacf) refuse("not Mach-O:", path);

  int segments = 0, libraries = 0;
  for (uint32_t index = 0; index < header[4]; index++, command += command[1] / 4) {
    if (command[0] == SEGMENT) image->segments[segments++] = (struct segment *)command;
    if (command[0] == DYLD_INFO) image->tables = command + 2;
    if (command[0] == MAIN) image->entry = command[2];
    if (command[0] != LOAD_DYLIB) continue;
    char *name = (char *)command + command[2], *beside;
    libraries++;
    if (!strcmp(name, "/usr/lib/libSystem.B.dylib")) continue;
    if (strncmp(name, "@rpath/", 7) || asprintf(&beside, "%s/%s", directory, name + 7) < 0) refuse("no library", name);
    image->libraries[libraries] = load(beside);
  }

  /* An executable starts with a segment that only keeps addresses free. */
  int first = image->segments[0]->protection == 0;
  uint64_t base = image->segments[first]->address;
  struct segment *last = image->segments[segments - 1];
  image->start = mmap(0, last->address + last->size - base, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  image->slide = (intptr_t)image->start - base;
  for (struct segment **at = image->segments + first; *at; at++) {
    char *start = (char *)(*at)->address + image->slide;
    memcpy(start, image->file + (*at)->offset, (*at)->file_size);
    if ((*at)->protection & PROT_EXEC) __builtin___clear_cache(start, start + (*at)->file_size);
    if (mprotect(start, (*at)->size, (*at)->protection)) refuse("cannot protect", (*at)->name);
  }
  return image;
}

static void *exported(struct image *image, const char *name) {
  uint8_t *trie = image->file + image->tables[8], *at = trie;
  while (image->tables[9]) {
    uint64_t size = number(&at);
    if (!*name) return size && !number(&at) ? image->start + number(&at) : 0;
    at += size;
    uint8_t *next = 0;
    for (int edges = *at++; edges && !next; edges--) {
      size_t length = strlen((char *)at);
      int matches = !strncmp(name, (char *)at, length);
      at += length + 1;
      uint64_t offset = number(&at);
      if (matches) name += length, next = trie + offset;
    }
    if (!(at = next)) break;
  }
  return 0;
}

/* An ordinal below one means any image. */
static void *find(struct image *user, int ordinal, const char *name) {
  for (struct image *image = images; image < images + image_count; image++) {
    void *address = ordinal < 1 || user->libraries[ordinal] == image ? exported(image, name) : 0;
    if (address) return address;
  }
  if (!strcmp(name, "dyld_stub_binder")) return 0;
  const struct function *lists[] = {file_functions, socket_functions, process_functions, thread_functions};
  for (size_t list = 0; list < COUNT(lists) && (ordinal < 1 || !user->libraries[ordinal]); list++)
    for (const struct function *function = lists[list]; function->symbol; function++)
      if (!strcmp(function->symbol, name)) return function->address;
  refuse("nothing defines", name);
}

static void rebase(struct image *image) {
  uint8_t *at = image->file + image->tables[0], *end = at + image->tables[1];
  uint64_t place = 0;
  while (at < end && *at) {
    uint64_t immediate = *at & 15, count = 0, skip = 0;
    switch (*at++ >> 4) {
    case 1: break;
    case 2: place = image->segments[immediate]->address + image->slide + number(&at); break;
    case 3: place += number(&at); break;
    case 4: place += 8 * immediate; break;
    case 5: count = immediate; break;
    case 6: count = number(&at); break;
    case 7: count = 1, skip = number(&at); break;
    case 8: count = number(&at), skip = number(&at); break;
    default: refuse("unknown opcode in", "rebases");
    }
    for (; count; count--, place += 8 + skip) *(intptr_t *)place += image->slide;
  }
}

static void bind(struct image *image, uint32_t *table) {
  uint8_t *at = image->file + table[0], *end = at + table[1];
  uint64_t place = 0;
  int ordinal = 0;
  const char *name = 0;
  while (at < end) {
    uint64_t immediate = *at & 15, count = 0, skip = 0;
    switch (*at++ >> 4) {
    case 0: case 5: break;
    case 1: ordinal = immediate; break;
    case 3: ordinal = -1; break;
    case 4: name = (char *)at, at += strlen(name) + 1; break;
    case 7: place = image->segments[immediate]->address + image->slide + number(&at); break;
    case 8: place += number(&at); break;
    case 9: count = 1; break;
    case 10: count = 1, skip = number(&at); break;
    case 11: count = 1, skip = 8 * immediate; break;
    case 12: count = number(&at), skip = number(&at); break;
    default: refuse("unknown opcode in", "binds");
    }
    for (; count; count--, place += 8 + skip) *(void **)place = find(image, ordinal, name);
  }
}

int main(int count, char **arguments, char **environment) {
  if (count < 2) refuse("usage: loader", "PROGRAM [ARGUMENT...]");
  directory = dirname(strdup(arguments[1]));
  struct image *executable = load(executable_path = arguments[1]);
  executable_slide = executable->slide;
  for (struct image *image = images; image < images + image_count; image++) {
    rebase(image);
    bind(image, image->tables + 2);
    bind(image, image->tables + 6);
  }
  int (*entry)(int, char **, char **) = (void *)(executable->start + executable->entry);
  return entry(count - 1, arguments + 1, environment);
}
