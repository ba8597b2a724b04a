// Makes a seeded random sequence of file and directory calls, and prints what each gives.
// The order of a listing depends on the file system's hash of each name, which both builds share.
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static uint64_t state;
static unsigned below(unsigned bound) {
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (state >> 33) % bound;
}

static const char *path(void) {
    static char paths[2][64];
    static int turn;
    char *result = paths[turn ^= 1];
    result[0] = 0;
    for (int names = 1 + below(2) * below(3); names--;) {
        strcat(result, (const char *[]){"a", "b", "c", "d", "a", "b", "c", "d", "."}[below(result[0] ? 9 : 8)]);
        if (names || !below(12)) strcat(result, "/");
    }
    printf(" %s", result);
    return result;
}

static long report(long result) {
#define NAME(error) if (result < 0 && errno == error) return printf(" " #error), result;
    NAME(EBADF) NAME(EBUSY) NAME(EEXIST) NAME(EINVAL) NAME(EISDIR) NAME(ELOOP) NAME(ENOENT)
    NAME(ENOTDIR) NAME(ENOTEMPTY) NAME(EPERM)
    return printf(" %ld", result), result;
}

static void describe(int result, struct stat *status) {
    if (report(result)) return;
    printf(" %c %d", S_ISDIR(status->st_mode) ? 'd' : S_ISLNK(status->st_mode) ? 'l' : 'f', (int)status->st_nlink);
    if (!S_ISDIR(status->st_mode)) printf(" %d", (int)status->st_size);
    if (status->st_mtim.tv_sec < 1000) printf(" at %d.%ld", (int)status->st_mtim.tv_sec, status->st_mtim.tv_nsec);
}

// Changes a large directory while it is listed. Natively, what is never removed is seen exactly
// once, and a position that was told leads to the same such entry.
static void churn(void) {
    enum { COUNT = 600 };
    char name[64];
    int seen[COUNT] = {0}, marked = -1, steps = 0, wrong = 0;
    long mark = 0;
    mkdir("many", 0777);
    for (int index = 0; index < COUNT; index++) close(creat((sprintf(name, "many/%d-padding", index), name), 0666));
    DIR *listing = opendir("many");
    for (struct dirent *entry;; steps++) {
        long position = telldir(listing);
        if (!(entry = readdir(listing))) break;
        int index = entry->d_name[0] == '.' || entry->d_name[0] == 'n' ? 1 : atoi(entry->d_name);
        if (index % 3 == 0 && !seen[index]++ && steps < COUNT / 2) mark = position, marked = index;
        if (steps < COUNT) {
            unlink((sprintf(name, "many/%d-padding", steps * 7 % COUNT / 3 * 3 + 1 + steps % 2), name));
            if (steps % 5 == 0) close(creat((sprintf(name, "many/n%d", steps), name), 0666));
        }
    }
    for (int index = 0; index < COUNT; index += 3) wrong += seen[index] != 1;
    seekdir(listing, mark);
    struct dirent *entry;
    while ((entry = readdir(listing)) && (entry->d_name[0] == 'n' || atoi(entry->d_name) % 3)) {}
    printf(" %d wrong, back at the mark: %d", wrong, entry && atoi(entry->d_name) == marked);
    for (rewinddir(listing); (entry = readdir(listing));) unlinkat(dirfd(listing), entry->d_name, 0);
    closedir(listing);
    report(rmdir("many"));
}

int main(int count, char **arguments) {
    int files[4] = {-1, -1, -1, -1};
    state = atoi(arguments[count - 1]);
    for (int step = 0; step < 1500; step++) {
        int call = below(22), *file = &files[below(4)], size = below(20), offset = below(30);
        char bytes[32] = {0};
        struct stat status;
        const char *first;
        printf("%d:", call);
        if (call >= 14 && *file < 0) call = 0;
        switch (call) {
        case 0: case 1: {
            int flags = (int[]){O_RDONLY, O_WRONLY, O_RDWR}[below(3)];
            if (flags != O_RDONLY) flags |= (int[]){0, O_TRUNC, O_APPEND}[below(3)];
            flags |= (int[]){0, O_CREAT, O_CREAT, O_CREAT | O_EXCL, O_NOFOLLOW, O_DIRECTORY}[below(6)];
            if (*file >= 0) close(*file);
            *file = open(path(), flags, 0666);
            report(*file < 0 ? -1 : 0);
            break;
        }
        case 2: case 3: report(mkdir(path(), 0777)); break;
        case 4: report(rmdir(path())); break;
        case 5: report(unlink(path())); break;
        case 6: first = path(), report(rename(first, path())); break;
        case 7: first = path(), report(link(first, path())); break;
        case 8: first = path(), report(symlink(first, path())); break;
        case 9: report(readlink(path(), bytes, 1 + size)), printf(" %s", bytes); break;
        case 10: describe((size % 2 ? stat : lstat)(path(), &status), &status); break;
        case 11: {
            struct timespec times[2] = {{size, 0}, {offset, 1000 * size}};
            report(utimensat(AT_FDCWD, path(), times, size % 2 ? AT_SYMLINK_NOFOLLOW : 0));
            break;
        }
        case 12: report(access(path(), F_OK)); break;
        case 13: {
            DIR *listing = opendir(path());
            int names = 0;
            if (report(listing ? 0 : -1)) break;
            for (struct dirent *entry; (entry = readdir(listing));) names += entry->d_name[0] * (entry->d_type == DT_DIR ? 1000 : 1);
            printf(" %d", names), closedir(listing);
            break;
        }
        case 14: report(write(*file, &"abcdefghijklmnopqrstuvwxyz"[step % 6], 1 + size)); break;
        case 15: report(read(*file, bytes, 1 + size)), printf(" %s", bytes); break;
        case 16: report(pwrite(*file, "0123456789ABCDEFGHIJ", 1 + size, offset)); break;
        case 17: report(pread(*file, bytes, 1 + size, offset)), printf(" %s", bytes); break;
        case 18:
            // A directory's offset means nothing to a program, and WASI's tests want it refused.
            if (!fstat(*file, &status) && S_ISDIR(status.st_mode)) break;
            report(lseek(*file, offset - 10, ((int[]){SEEK_SET, SEEK_CUR, SEEK_END})[size % 3]));
            break;
        case 19: report(ftruncate(*file, offset)); break;
        case 20: describe(fstat(*file, &status), &status); break;
        case 21: report(fsync(*file)); break;
        }
        if (step == 700) churn();
        puts("");
    }
}
