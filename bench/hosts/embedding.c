// Prints the CPU seconds of one call into embedding.wat, one call out, and one instance made and freed:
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
typedef struct {
    size_t count;
    void **types;
} Types;
typedef void *HostFunction(void *data, void *caller, RawValue *, size_t);
void *wasm_valtype_new(uint8_t kind);
void wasm_valtype_vec_new(Types *, size_t, void **);
void *wasm_functype_new(Types *parameters, Types *results);
void *wasmtime_linker_new(void *engine);
void *wasmtime_linker_define_func_unchecked(void *linker, const char *, size_t, const char *, size_t, void *type,
                                            HostFunction *, void *data, void *finalizer);
void *wasmtime_linker_instantiate_pre(void *linker, void *module, void **prepared);
void *wasmtime_instance_pre_instantiate(void *prepared, void *context, Handle *, void **trap);
bool wasmtime_instance_export_get(void *context, Handle *instance, const char *name, size_t, Export *);
void *wasmtime_func_call_unchecked(void *context, Handle *function, RawValue *, size_t, void **trap);

static void *engine, *prepared;

wasmweld_status guest_import_host_add(guest *instance, int32_t one, int32_t other, int32_t *sum) {
    *sum = one + other;
    return WASMWELD_OK;
}

static void *host_add(void *data, void *caller, RawValue *values, size_t count) {
    values[0].i32 += values[1].i32;
    return NULL;
}

static void wasmweld_session(int calls, int calls_out) {
    guest *instance;
    check(guest_instance_new(NULL, &instance) == WASMWELD_OK, "instantiation");
    int32_t sum = 0;
    for (int i = 0; i < calls; i++) guest_add(instance, sum, 1, &sum);
    if (calls_out) guest_count(instance, 0, calls_out, &sum);
    check(sum == calls + calls_out, "the sum");
    guest_instance_free(instance);
}

static void wasmtime_session(int calls, int calls_out) {
    void *store = wasmtime_store_new(engine, NULL, NULL), *trap = NULL;
    void *context = wasmtime_store_context(store);
    Handle instance;
    check(!wasmtime_instance_pre_instantiate(prepared, context, &instance, &trap), "instantiation");
    Export add;
    if (calls) check(wasmtime_instance_export_get(context, &instance, "add", 3, &add), "the export");
    RawValue values[2] = {{0}, {1}};
    for (int i = 0; i < calls; i++) wasmtime_func_call_unchecked(context, &add.function, values, 2, &trap);
    if (calls_out) {
        check(wasmtime_instance_export_get(context, &instance, "count", 5, &add), "the export");
        values[1].i32 = calls_out;
        wasmtime_func_call_unchecked(context, &add.function, values, 2, &trap);
    }
    check(values[0].i32 == calls + calls_out, "the sum");
    wasmtime_store_delete(store);
}

static double seconds(void (*session)(int, int), int sessions, int calls, int calls_out) {
    struct timespec start, end;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &start);
    while (sessions--) session(calls, calls_out);
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &end);
    return (end.tv_sec - start.tv_sec) + (end.tv_nsec - start.tv_nsec) * 1e-9;
}

int main(int count, char **arguments) {
    static char wasm[2 << 20];
    void *module;
    FILE *file = fopen(arguments[1], "rb");
    check(file != NULL, "opening the module");
    engine = wasm_engine_new();
    check(!wasmtime_module_new(engine, wasm, fread(wasm, 1, sizeof wasm, file), &module), "compiling");
    Types parameters, results;
    wasm_valtype_vec_new(&parameters, 2, (void *[]){wasm_valtype_new(0), wasm_valtype_new(0)});
    wasm_valtype_vec_new(&results, 1, (void *[]){wasm_valtype_new(0)});
    void *linker = wasmtime_linker_new(engine), *type = wasm_functype_new(&parameters, &results);
    check(!wasmtime_linker_define_func_unchecked(linker, "host", 4, "add", 3, type, host_add, NULL, NULL), "defining");
    check(!wasmtime_linker_instantiate_pre(linker, module, &prepared), "linking");

    enum { CALLS = 3000000, INSTANCES = 3000 };
    void (*sessions[])(int, int) = {wasmweld_session, wasmtime_session};
    for (int i = 0; i < 2; i++) {
        sessions[i](1, 0);
        printf("%g ", seconds(sessions[i], 1, CALLS, 0) / CALLS);
        printf("%g ", seconds(sessions[i], 1, 0, CALLS) / CALLS);
        printf("%g\n", seconds(sessions[i], INSTANCES, 0, 0) / INSTANCES);
    }
}
