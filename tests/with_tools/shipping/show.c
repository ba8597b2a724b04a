// Prints each file that is named, and the sorted names in each directory.
#include <dirent.h>
#include <stdio.h>

int main(int count, char **arguments) {
    for (int index = 1; index < count; index++) {
        struct dirent **entries;
        char line[100];
        int found = scandir(arguments[index], &entries, 0, alphasort);
        FILE *file = found < 0 ? fopen(arguments[index], "r") : 0;
        for (int at = 2; at < found; at++) printf("%s ", entries[at]->d_name);
        puts(found >= 0 ? "listed" : file && fgets(line, sizeof line, file) ? line : "missing");
    }
}
