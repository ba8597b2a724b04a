// Makes seeded random calls beneath descriptor 4, and prints what each gives. Names are a to e.
// It ends with 1 if a call that writes succeeds. Times, inodes and directories' sizes are left out.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wasi/api.h>

static __wasi_fd_t fds[8] = {4, 4, 4, 4, 4, 4, 4, 4};

static const char *random_path(void) {
    static const char *names[] = {"a", "b", "c", "d", "e", "a", "b", "c", ".", "..", ""};
    static char path[32];
    *path = 0;
    for (int count = 1 + rand() % 4 / 2 + rand() % 4 / 2; count--;)
        strcat(strcat(path, names[rand() % 11]), count || rand() % 9 == 0 ? "/" : "");
    return path;
}

static void show_status(int error, __wasi_filestat_t *status) {
    int has_size = !error && status->filetype != __WASI_FILETYPE_DIRECTORY;
    printf("%d %d %lld\n", error, error ? 0 : status->filetype, has_size ? status->size : 0);
}

// Entries come in any order, so their hashes are summed. The small buffer makes cookies matter.
static void list(__wasi_fd_t fd) {
    unsigned sum = 0, count = 0, error;
    uint8_t buffer[40];
    __wasi_size_t size;
    __wasi_dirent_t entry = {0};
    while (!(error = __wasi_fd_readdir(fd, buffer, sizeof buffer, entry.d_next, &size)) && size) {
        memcpy(&entry, buffer, sizeof entry);
        sum += (buffer[sizeof entry] * 31 + entry.d_type) * (7 + entry.d_namlen), count++;
    }
    printf("%d %u %u\n", error, count, sum);
}

static int try_to_write(__wasi_fd_t fd, const char *path) {
    const __wasi_ciovec_t text = {(const uint8_t *)"x", 1};
    const int now = __WASI_FSTFLAGS_MTIM_NOW;
    __wasi_fd_t opened;
    __wasi_size_t size;
    // Descriptor 3 is a writable grant with a file named `free`.
    return !__wasi_fd_write(fd, &text, 1, &size) || !__wasi_fd_pwrite(fd, &text, 1, 0, &size)
        || !__wasi_fd_filestat_set_size(fd, 0) || !__wasi_fd_allocate(fd, 0, 99999)
        || !__wasi_fd_filestat_set_times(fd, 0, 0, now)
        || !__wasi_path_filestat_set_times(fd, rand() % 2, path, 0, 0, now)
        || !__wasi_path_open(fd, 1, path, 0, __WASI_RIGHTS_FD_WRITE, 0, 0, &opened)
        || !__wasi_path_open(fd, 1, path, __WASI_OFLAGS_TRUNC, __WASI_RIGHTS_FD_READ, 0, 0, &opened)
        || !__wasi_path_open(fd, 1, path, __WASI_OFLAGS_CREAT, __WASI_RIGHTS_FD_READ, 0, 0, &opened)
        || !__wasi_path_create_directory(fd, path) || !__wasi_path_remove_directory(fd, path)
        || !__wasi_path_unlink_file(fd, path) || !__wasi_path_symlink("a", fd, path)
        || !__wasi_path_rename(fd, path, 3, "taken") || !__wasi_path_rename(3, "free", fd, path)
        || !__wasi_path_link(fd, 0, path, 3, "taken") || !__wasi_path_link(3, 0, "free", fd, path);
}

int main(int count, char **arguments) {
    srand(atoi(arguments[count - 1]));
    for (int step = 0; step < 4000; step++) {
        int slot = rand() % 8, kind = rand() % 10, follows = rand() % 2, error;
        __wasi_fd_t fd = fds[slot], opened;
        const char *path = random_path();
        uint8_t bytes[41] = {0};
        __wasi_iovec_t buffers[] = {{bytes, rand() % 20}, {bytes + 20, rand() % 20}};
        __wasi_filestat_t status;
        __wasi_filesize_t position = 0;
        __wasi_size_t size = 0;
        printf("%d: call %d on %d with %s, %d: ", step, kind, slot, path, follows);
        switch (kind) {
        case 0 ... 2:
            fd = kind ? fd : 4;
            error = __wasi_path_open(fd, follows, path, rand() % 6 ? 0 : __WASI_OFLAGS_DIRECTORY,
                                     __WASI_RIGHTS_FD_READ, 0, 0, &opened);
            if (!error) {
                if (fds[slot] != 4 && __wasi_fd_close(fds[slot])) return 2;
                fds[slot] = opened;
            }
            printf("%d\n", error);
            break;
        case 3: show_status(__wasi_path_filestat_get(fd, follows, path, &status), &status); break;
        case 4: show_status(__wasi_fd_filestat_get(fd, &status), &status); break;
        case 5:
            error = follows ? __wasi_fd_read(fd, buffers, 2, &size) : __wasi_fd_pread(fd, buffers, 2, rand() % 300, &size);
            printf("%d %lu %s %s\n", error, size, bytes, bytes + 20);
            break;
        case 6:
            error = __wasi_fd_seek(fd, rand() % 200 - 100, rand() % 3, &position);
            printf("%d %llu\n", error, position);
            break;
        case 7:
            error = __wasi_path_readlink(fd, path, bytes, 40, &size);
            printf("%d %s\n", error, bytes);
            break;
        case 8: list(fd); break;
        case 9: if (try_to_write(fd, path)) return 1; else puts("refused");
        }
    }
}
