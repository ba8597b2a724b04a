// Runs the JavaScript on standard input, and prints the value of its last statement.
#include "script.h"
#include <quickjs.h>
#include <string.h>

int main(void) {
    JSContext *context = JS_NewContext(JS_NewRuntime());
    const char *script = read_script();
    JSValue value = JS_Eval(context, script, strlen(script), "stdin", JS_EVAL_TYPE_GLOBAL);
    if (JS_IsException(value)) {
        fprintf(stderr, "%s\n", JS_ToCString(context, JS_GetException(context)));
        return 1;
    }
    puts(JS_ToCString(context, value));
}
