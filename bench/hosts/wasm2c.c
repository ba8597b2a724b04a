// Runs wasm2c's translation of a program, with just enough WASI: standard streams, and no files.
// It trusts the guest's pointers, which can only flatter wasm2c's times.
#include "guest.h"
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>
#include <wasm-rt-exceptions.h>
#include <wasm-rt-impl.h>

enum { SUCCESS = 0, BAD_DESCRIPTOR = 8, IO_ERROR = 29, UNSUPPORTED = 52 };

struct w2c_wasi__snapshot__preview1 {
    w2c_guest guest;
};

#define WASI(name, ...) \
    w2c_wasi__snapshot__preview1_##name(struct w2c_wasi__snapshot__preview1 *host, __VA_ARGS__)
#define AT(type, address) ((type *)(w2c_guest_memory(&host->guest)->data + (address)))

// The first buffer that is not empty. Short transfers are allowed, so one is enough.
static const u32 *first_buffer(const u32 *buffers, u32 count) {
    while (count-- > 1 && buffers[1] == 0) buffers += 2;
    return buffers;
}

static u32 transferred(ssize_t size, u32 *result) {
    *result = size;
    return size < 0 ? IO_ERROR : SUCCESS;
}

u32 WASI(fd_read, u32 descriptor, u32 buffers, u32 count, u32 result) {
    const u32 *buffer = first_buffer(AT(u32, buffers), count);
    return transferred(read(descriptor, AT(char, buffer[0]), buffer[1]), AT(u32, result));
}

u32 WASI(fd_write, u32 descriptor, u32 buffers, u32 count, u32 result) {
    const u32 *buffer = first_buffer(AT(u32, buffers), count);
    return transferred(write(descriptor, AT(char, buffer[0]), buffer[1]), AT(u32, result));
}

u32 WASI(args_sizes_get, u32 count, u32 size) {
    *AT(u32, count) = 1;
    *AT(u32, size) = sizeof "guest";
    return SUCCESS;
}

u32 WASI(args_get, u32 pointers, u32 text) {
    *AT(u32, pointers) = text;
    strcpy(AT(char, text), "guest");
    return SUCCESS;
}

u32 WASI(environ_sizes_get, u32 count, u32 size) {
    *AT(u32, count) = *AT(u32, size) = 0;
    return SUCCESS;
}

u32 WASI(environ_get, u32, u32) { return SUCCESS; }

u32 WASI(clock_time_get, u32, u64, u32 result) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    *AT(u64, result) = now.tv_sec * 1000000000ull + now.tv_nsec;
    return SUCCESS;
}

u32 WASI(random_get, u32 buffer, u32 size) {
    return getrandom(AT(char, buffer), size, 0) == size ? SUCCESS : IO_ERROR;
}

// How libc learns that it has been granted no directory.
u32 WASI(fd_prestat_get, u32, u32) { return BAD_DESCRIPTOR; }

void WASI(proc_exit, u32 status) { exit(status); }

#define ABSENT(...) u32 WASI(__VA_ARGS__) { return UNSUPPORTED; }
ABSENT(fd_close, u32)
ABSENT(fd_fdstat_get, u32, u32)
ABSENT(fd_fdstat_set_flags, u32, u32)
ABSENT(fd_filestat_get, u32, u32)
ABSENT(fd_filestat_set_size, u32, u64)
ABSENT(fd_prestat_dir_name, u32, u32, u32)
ABSENT(fd_renumber, u32, u32)
ABSENT(fd_seek, u32, u64, u32, u32)
ABSENT(fd_sync, u32)
ABSENT(path_create_directory, u32, u32, u32)
ABSENT(path_filestat_get, u32, u32, u32, u32, u32)
ABSENT(path_filestat_set_times, u32, u32, u32, u32, u64, u64, u32)
ABSENT(path_open, u32, u32, u32, u32, u32, u64, u64, u32, u32)
ABSENT(path_readlink, u32, u32, u32, u32, u32, u32)
ABSENT(path_remove_directory, u32, u32, u32)
ABSENT(path_unlink_file, u32, u32, u32)
ABSENT(poll_oneoff, u32, u32, u32, u32)

int main(void) {
    static struct w2c_wasi__snapshot__preview1 host;
    wasm_rt_init();
    if (wasm_rt_impl_try() != WASM_RT_TRAP_NONE) abort();
    wasm2c_guest_instantiate(&host.guest, &host);
    w2c_guest_0x5Fstart(&host.guest);
}
