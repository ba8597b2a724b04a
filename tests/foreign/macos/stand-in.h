/* A stand-in for dyld and libSystem, which runs macOS's executables on Linux. It shows that the
 * code, the file's tables and the runtime's calls hang together. It cannot show that macOS accepts
 * the file, nor how macOS behaves. */

#include <stddef.h>
#include <stdint.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* libSystem's functions, by their symbols. Each list ends with a null. */
struct function {
  const char *symbol;
  void *address;
};
extern const struct function file_functions[], socket_functions[], process_functions[], thread_functions[];

#define OURS(name) {"_" #name, (void *)darwin_##name}
#define LINUXS(name) {"_" #name, (void *)name}

/* A constant of Darwin's and of Linux's. */
struct pair {
  long darwin, linux_;
};
#define SAME(name) {DARWIN_##name, name}

long bits_to_linux(const struct pair *pairs, size_t count, long bits);
long bits_to_darwin(const struct pair *pairs, size_t count, long bits);
long value_to_linux(const struct pair *pairs, size_t count, long value);
long value_to_darwin(const struct pair *pairs, size_t count, long value);
#define CONVERT(how, pairs, value) how(pairs, COUNT(pairs), value)

/* Passes on what Linux gave, with Darwin's errno after a failure. */
long checked(long result);
long failure(int linux_error);
int error_to_darwin(int linux_error);

_Noreturn void refuse(const char *what, const char *name);

/* The executable's path as it was given, and what was added to its addresses. */
extern const char *executable_path;
extern intptr_t executable_slide;
