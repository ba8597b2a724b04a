// Prints the CPU seconds of one call into embedding.wat, and of one instantiation with its release:
// first through wasmweld's header, then through Wasmtime's C API. The argument is the wasm file.
#include "corpus.h"
#include "guest.h"
#include <stdbool.h>
#include <time.h>

// Wasmtime's package has the library and no headers, so what is used is declared here.
typedef struct {
    uint64_t store, index;
} Handle;
typedef struct {
    uint8_t kind;
    Handle function;
    uint64_t room_for_larger_kinds[2];
} Export;
typedef union {
    int32_t i32;
    __int128 widest;
} RawValue;
void *wasm_engine_new(void);
void *wasmtime_module_new(void *engine, const char *wasm, size_t size, void **module);
void *wasmtime_store_new(void *engine, void *data, void *finalizer);
void *wasmtime_store_context(void *store);
void wasmtime_store_delete(void *store);
void *wasmtime_instance_new(void *context, void *module, void *imports, size_t, Handle *, void **trap);
bool wasmtime_instance_export_get(void *context, Handle *instance, const char *name, size_t, Export *);
void *wasmtime_func_call_unchecked(void *context, Handle *function, RawValue *, size_t, void **trap);

static void *engine, *module;

static void wasmweld_session(int calls) {
    guest *instance;
    check(guest_instance_new(NULL, &instance) == WASMWELD_OK, "instantiation");
    int32_t sum = 0;
    for (int i = 0; i < calls; i++) guest_add(instance, sum, 1, &sum);
    check(sum == calls, "the sum");
    guest_instance_free(instance);
}

static void wasmtime_session(int calls) {
    void *store = wasmtime_store_new(engine, NULL, NULL), *trap = NULL;
    void *context = wasmtime_store_context(store);
    Handle instance;
    check(!wasmtime_instance_new(context, module, NULL, 0, &instance, &trap), "instantiation");
    Export add;
    if (calls) check(wasmtime_instance_export_get(context, &instance, "add", 3, &add), "the export");
    RawValue values[2] = {{0}, {1}};
    for (int i = 0; i < calls; i++) wasmtime_func_call_unchecked(context, &add.function, values, 2, &trap);
    check(values[0].i32 == calls, "the sum");
    wasmtime_store_delete(store);
}

static double seconds(void (*session)(int), int sessions, int calls) {
    struct timespec start, end;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &start);
    while (sessions--) session(calls);
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &end);
    return (end.tv_sec - start.tv_sec) + (end.tv_nsec - start.tv_nsec) * 1e-9;
}

int main(int count, char **arguments) {
    static char wasm[4096];
    FILE *file = fopen(arguments[1], "rb");
    check(file != NULL, "opening the module");
    engine = wasm_engine_new();
    check(!wasmtime_module_new(engine, wasm, fread(wasm, 1, sizeof wasm, file), &module), "compiling");

    enum { CALLS = 3000000, INSTANCES = 3000 };
    void (*sessions[])(int) = {wasmweld_session, wasmtime_session};
    for (int i = 0; i < 2; i++) {
        sessions[i](1);
        printf("%g ", seconds(sessions[i], 1, CALLS) / CALLS);
        printf("%g\n", seconds(sessions[i], INSTANCES, 0) / INSTANCES);
    }
}
