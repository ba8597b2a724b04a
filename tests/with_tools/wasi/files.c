// Prints the results of ordinary POSIX calls, which must not depend on how it was compiled.
#define _GNU_SOURCE
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define SHOW(expression) printf("%s = %lld\n", #expression, (long long)(expression))
#define FAILS(call, error) printf("%s: %s\n", #call, (call) == -1 && errno == error ? #error : "?")

static void streams(void) {
    char text[32] = "";
    FILE *file = fopen("log", "w");
    fputs("first ", file);
    fclose(file);
    file = fopen("log", "a+");
    fputs("second", file);
    rewind(file);
    puts(fgets(text, sizeof text, file));
    SHOW(ftell(file));
    SHOW(isatty(fileno(file)));
    fclose(file);
}

static void descriptors(void) {
    char text[8] = "";
    struct stat status;
    int fd = open("log", O_RDWR);
    SHOW(pwrite(fd, "FIRST", 5, 0));
    SHOW(pread(fd, text, 7, 1));
    puts(text);
    SHOW(ftruncate(fd, 5));
    SHOW(posix_fallocate(fd, 0, 9));
    SHOW(fcntl(fd, F_SETFL, O_APPEND));
    SHOW((fcntl(fd, F_GETFL) & (O_ACCMODE | O_APPEND)) == (O_RDWR | O_APPEND));
    SHOW(write(fd, "!", 1));
    SHOW(futimens(fd, (struct timespec[]){{1, 2}, {3, 4}}));
    SHOW(fstat(fd, &status));
    SHOW(status.st_size);
    SHOW(status.st_mtim.tv_sec * 10 + status.st_mtim.tv_nsec);
    SHOW(poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, -1));
    SHOW(close(fd));
    FAILS(close(fd), EBADF);
}

static void names(void) {
    char text[8] = "";
    struct stat status;
    SHOW(mkdir("folder", 0777));
    FAILS(mkdir("folder", 0777), EEXIST);
    SHOW(link("log", "folder/hard"));
    SHOW(symlink("hard", "folder/soft"));
    SHOW(rename("folder", "moved"));
    SHOW(readlink("moved/soft", text, sizeof text));
    SHOW(stat("moved/soft", &status) == 0 && S_ISREG(status.st_mode) ? status.st_nlink : 0);
    SHOW(lstat("moved/soft", &status) == 0 && S_ISLNK(status.st_mode));
    SHOW(access("moved/../log", R_OK | W_OK));
    FAILS(access("folder", F_OK), ENOENT);
    FAILS(open("log/x", O_RDONLY), ENOTDIR);
    FAILS(open("moved", O_WRONLY), EISDIR);
    FAILS(rmdir("moved"), ENOTEMPTY);
}

static void listing(void) {
    char name[256];
    mkdir("many", 0777);
    for (int index = 0; index < 2000; index++) {
        sprintf(name, "many/entry-%d", index);
        link("log", name);
    }
    DIR *directory = opendir("many");
    for (int index = 0; index < 1000; index++) readdir(directory);
    long middle = telldir(directory);
    strcpy(name, readdir(directory)->d_name);
    while (readdir(directory)) {}
    seekdir(directory, middle);
    SHOW(strcmp(name, readdir(directory)->d_name));

    int removed = 0;
    rewinddir(directory);
    for (struct dirent *entry; (entry = readdir(directory));)
        removed += entry->d_type == DT_REG && unlinkat(dirfd(directory), entry->d_name, 0) == 0;
    SHOW(removed);
    SHOW(closedir(directory));
    SHOW(rmdir("many"));
}

int main(void) {
    streams();
    descriptors();
    names();
    listing();
    SHOW(nanosleep(&(struct timespec){0, 1000000}, NULL));
    puts("done");
}
