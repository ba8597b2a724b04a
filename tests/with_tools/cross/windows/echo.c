/* Prints its arguments and a variable, and copies its input up to a dot. Each call moves one byte, which
 * splits characters. */

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static void print(const char *line) {
  for (; *line; line++) write(1, line, 1);
  write(1, "\n", 1);
}

int main(int count, char **arguments) {
  while (*++arguments) print(*arguments);
  print(getenv("NAME"));
  print(isatty(0) && isatty(1) ? "terminal" : "not a terminal");
  for (char byte; read(0, &byte, 1) == 1 && byte != '.';) write(1, &byte, 1);
}
