// An ordinary program, which knows nothing of the policy around it.

#include <stdio.h>
#include <string.h>
#include <unistd.h>

static int show(const char *path) {
    FILE *file = fopen(path, "r");
    if (!file) return -1;
    for (int c; (c = getc(file)) != EOF;) putchar(c);
    return fclose(file);
}

static int add(const char *path, const char *line) {
    FILE *file = fopen(path, "a");
    if (!file) return -1;
    fprintf(file, "%s\n", line);
    return fclose(file);
}

int main(int argc, char **argv) {
    int status;
    if (argc == 3 && strcmp(argv[1], "show") == 0) {
        status = show(argv[2]);
    } else if (argc == 4 && strcmp(argv[1], "add") == 0) {
        status = add(argv[2], argv[3]);
    } else if (argc == 3 && strcmp(argv[1], "remove") == 0) {
        status = unlink(argv[2]);
    } else {
        fputs("usage: notes show FILE | add FILE LINE | remove FILE\n", stderr);
        return 2;
    }
    if (status != 0) perror(argv[2]);
    return status != 0;
}
