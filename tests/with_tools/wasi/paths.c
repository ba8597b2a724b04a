// For each argument: +PATH makes a directory, =PATH opens one, @PATH moves to one, and PATH prints
// a file.
#include <dirent.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

int main(int count, char **arguments) {
    for (int index = 1; index < count; index++) {
        const char *argument = arguments[index];
        if (argument[0] == '+') {
            puts(mkdir(argument + 1, 0777) == 0 ? "made" : "-");
        } else if (argument[0] == '=') {
            puts(opendir(argument + 1) ? "opened" : "-");
#ifdef CHDIR
        } else if (argument[0] == '@') {
            puts(chdir(argument + 1) == 0 ? "moved" : "-");
#endif
        } else {
            char line[100];
            FILE *file = fopen(argument, "r");
            puts(file && fgets(line, sizeof line, file) ? line : "-");
        }
    }
}
