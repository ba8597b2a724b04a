// Runs wasm2c's translation of a program, with just enough WASI: standard streams, and no files.
// It trusts the guest's pointers, which can only flatter wasm2c's times.
#include "guest.h"
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>
#include <wasm-rt-exceptions.h>
#include <wasm-rt-impl.h>

enum { SUCCESS = 0, BAD_DESCRIPTOR = 8, IO_ERROR = 29, UNSUPPORTED = 52 };
enum { REGULAR_FILE = 4 };

struct w2c_wasi__snapshot__preview1 {
    w2c_guest guest;
};

#define WASI(name, ...) \
    w2c_wasi__snapshot__preview1_##name(struct w2c_wasi__snapshot__preview1 *host, __VA_ARGS__)
#define AT(type, address) ((type *)(w2c_guest_memory(&host->guest)->data + (address)))

// The first buffer that is not empty. Short reads are allowed, so one is enough.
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
    struct iovec parts[count];
    for (u32 i = 0; i < count; i++, buffers += 8) {
        parts[i] = (struct iovec){AT(char, AT(u32, buffers)[0]), AT(u32, buffers)[1]};
    }
    return transferred(writev(descriptor, parts, count), AT(u32, result));
}

static char **arguments;

u32 WASI(args_sizes_get, u32 count, u32 size) {
    *AT(u32, count) = *AT(u32, size) = 0;
    for (char **word = arguments; *word; word++) {
        *AT(u32, count) += 1;
        *AT(u32, size) += strlen(*word) + 1;
    }
    return SUCCESS;
}

u32 WASI(args_get, u32 pointers, u32 text) {
    for (char **word = arguments; *word; text += strlen(*word++) + 1, pointers += 4) {
        *AT(u32, pointers) = text;
        strcpy(AT(char, text), *word);
    }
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

// The three streams are regular files, with every right.
u32 WASI(fd_fdstat_get, u32 descriptor, u32 result) {
    memcpy(AT(char, result), (u64[]){REGULAR_FILE, -1, 0}, 24);
    return descriptor < 3 ? SUCCESS : BAD_DESCRIPTOR;
}

u32 WASI(fd_filestat_get, u32 descriptor, u32 result) {
    memcpy(AT(char, result), (u64[8]){[2] = REGULAR_FILE}, 64);
    return descriptor < 3 ? SUCCESS : BAD_DESCRIPTOR;
}

u32 w2c_wasi__snapshot__preview1_sched_yield(struct w2c_wasi__snapshot__preview1 *) { return SUCCESS; }

void WASI(proc_exit, u32 status) { exit(status); }

#define ABSENT(...) u32 WASI(__VA_ARGS__) { return UNSUPPORTED; }
ABSENT(clock_res_get, u32, u32)
ABSENT(fd_advise, u32, u64, u64, u32)
ABSENT(fd_allocate, u32, u64, u64)
ABSENT(fd_close, u32)
ABSENT(fd_datasync, u32)
ABSENT(fd_fdstat_set_flags, u32, u32)
ABSENT(fd_filestat_set_size, u32, u64)
ABSENT(fd_filestat_set_times, u32, u64, u64, u32)
ABSENT(fd_pread, u32, u32, u32, u64, u32)
ABSENT(fd_prestat_dir_name, u32, u32, u32)
ABSENT(fd_pwrite, u32, u32, u32, u64, u32)
ABSENT(fd_readdir, u32, u32, u32, u64, u32)
ABSENT(fd_renumber, u32, u32)
ABSENT(fd_seek, u32, u64, u32, u32)
ABSENT(fd_sync, u32)
ABSENT(fd_tell, u32, u32)
ABSENT(path_create_directory, u32, u32, u32)
ABSENT(path_filestat_get, u32, u32, u32, u32, u32)
ABSENT(path_filestat_set_times, u32, u32, u32, u32, u64, u64, u32)
ABSENT(path_link, u32, u32, u32, u32, u32, u32, u32)
ABSENT(path_open, u32, u32, u32, u32, u32, u64, u64, u32, u32)
ABSENT(path_readlink, u32, u32, u32, u32, u32, u32)
ABSENT(path_remove_directory, u32, u32, u32)
ABSENT(path_rename, u32, u32, u32, u32, u32, u32)
ABSENT(path_symlink, u32, u32, u32, u32, u32)
ABSENT(path_unlink_file, u32, u32, u32)
ABSENT(poll_oneoff, u32, u32, u32, u32)
ABSENT(sock_accept, u32, u32, u32)
ABSENT(sock_recv, u32, u32, u32, u32, u32, u32)
ABSENT(sock_send, u32, u32, u32, u32, u32)
ABSENT(sock_shutdown, u32, u32)

int main(int, char **words) {
    arguments = words;
    words[0] = "guest";
    static struct w2c_wasi__snapshot__preview1 host;
    wasm_rt_init();
    if (wasm_rt_impl_try() != WASM_RT_TRAP_NONE) abort();
    wasm2c_guest_instantiate(&host.guest, &host);
    w2c_guest_0x5Fstart(&host.guest);
}
