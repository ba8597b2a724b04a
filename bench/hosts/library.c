// Runs a program that wasmweld compiled as a library: `library [DIRECTORY]... -- [ARGUMENT]...`.
#include "guest.h"
#include <string.h>

int main(int count, const char **words) {
    int separator = 1;
    while (strcmp(words[separator], "--") != 0) separator++;
    const char *directories[separator];
    memcpy(directories, words + 1, sizeof directories);
    directories[separator - 1] = NULL;
    words[separator] = words[0];

    guest_options options = {.arguments = words + separator, .directories = directories};
    guest *instance;
    wasmweld_status status = guest_instance_new(&options, &instance);
    if (status == WASMWELD_OK) status = guest__start(instance);
    return status == WASMWELD_EXIT ? guest_instance_exit_status(instance) : status;
}
