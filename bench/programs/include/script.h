// Reads the script that an interpreter is given on standard input.
#pragma once

#include <stdio.h>
#include <stdlib.h>

static inline const char *read_script(void) {
    static char script[1 << 16];
    if (fread(script, 1, sizeof script, stdin) == sizeof script) {
        fputs("the script is too long\n", stderr);
        exit(1);
    }
    return script;
}
