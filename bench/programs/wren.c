// Runs the Wren script on standard input.
#include "script.h"
#include <wren.h>

static void print(WrenVM *machine, const char *text) { fputs(text, stdout); }

static void report(WrenVM *machine, WrenErrorType kind, const char *module, int line, const char *message) {
    fprintf(stderr, "line %d: %s\n", line, message);
}

int main(void) {
    WrenConfiguration configuration;
    wrenInitConfiguration(&configuration);
    configuration.writeFn = print;
    configuration.errorFn = report;
    return wrenInterpret(wrenNewVM(&configuration), "main", read_script()) != WREN_RESULT_SUCCESS;
}
