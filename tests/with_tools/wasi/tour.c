// Tries paths, the working directory and the streams. tour.go and tour.py do much the same.
// The argument is the absolute path of the tree that the program is started in, at work/.
#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *root;

static const char *in_root(const char *path) {
    char *joined = malloc(strlen(root) + strlen(path) + 1);
    return strcat(strcpy(joined, root), path);
}

static void show(const char *path) {
    char line[100];
    FILE *file = fopen(path, "r");
    printf("%s: %s\n", path, file && fgets(line, sizeof line, file) ? line : "-");
    if (file) fclose(file);
}

static void put(const char *path, const char *text) {
    FILE *file = fopen(path, "w");
    printf("write %s: %d\n", path, file && fputs(text, file) >= 0 && !fclose(file));
}

static void find(const char *directory, const char *name) {
    DIR *listing = opendir(directory);
    int found = 0;
    for (struct dirent *entry; listing && (entry = readdir(listing));) found |= !strcmp(entry->d_name, name);
    printf("%s in %s: %d\n", name, directory, found);
}

static void where(void) {
    char name[4096], *copy = getcwd(NULL, 0);
    printf("in %s %s %d\n", getcwd(name, sizeof name), copy, getcwd(name, 2) == NULL);
    free(copy);
}

int main(int count, char **arguments) {
    char line[100];
    root = arguments[count - 1];
    where();
    show("here"), show("./here"), show("../above"), show("link/../sibling"), show(in_root("/above"));
    show("/here"), show("etc/passwd"), show(in_root("/twin")), show(in_root("/twin") + 1);
    find("/", "etc"), find("/", "here"), find(".", "here"), find("..", "above"), find("/etc", "passwd");
    put(in_root("/twin") + 1, "new relative"), put(in_root("/made"), "made");
    printf("%d\n", mkdir("usr", 0777));
    printf("%d\n", rename("here", "usr/there"));
    show(in_root("/twin")), show("../made"), show(in_root("/work/usr/there"));
#ifdef MOVES
    const char *steps[] = {"usr", "..", "link", "..", "missing", "../above", "./inner/.", "/", "..", in_root("//work/")};
    for (int index = 0; index < 10; index++) {
        printf("chdir %s: %d\n", steps[index], chdir(steps[index]));
        where(), show("there"), show("sibling");
    }
    printf("%d\n", rename("../work", "../moved"));
    where(), show("usr/there"), show(in_root("/work/usr/there"));
#endif
    while (fgets(line, sizeof line, stdin)) printf("read %s", line);
    fprintf(stderr, "terminal: %d\n", isatty(1));
}
