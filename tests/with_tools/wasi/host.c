// Checks that what a library does through WASI leaves its host's signals and descriptors alone.
#include "library.h"

#include <assert.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

enum { WASI_PIPE = 64 };

static int ends[2];

static int open_descriptors(void) {
    int count = 0;
    for (int fd = 0; fd < 1024; fd++) count += fcntl(fd, F_GETFD) != -1;
    return count;
}

static void *read_once_and_leave(void *unused) {
    char byte;
    assert(read(ends[0], &byte, 1) == 1 && close(ends[0]) == 0);
    return unused;
}

int main(void) {
    signal(SIGPIPE, SIG_DFL);
    assert(pipe(ends) == 0);
    int before = open_descriptors();
    library_options options = {
        .directories = (const char *[]){".", NULL},
        .streams = (int[]){-1, ends[1], 2},
    };
    library *instance;
    int32_t error;
    assert(library_instance_new(&options, &instance) == 0);
    assert(library_unblock(instance, &error) == 0 && error == 0);
    assert(!(fcntl(ends[1], F_GETFL) & O_NONBLOCK));

    // The reader leaves in the middle of a write that the pipe cannot hold, and is gone for the next.
    pthread_t reader;
    assert(pthread_create(&reader, NULL, read_once_and_leave, NULL) == 0);
    assert(library_write(instance, 16 << 16, &error) == 0 && error == 0);
    assert(pthread_join(reader, NULL) == 0);
    assert(library_write(instance, 1, &error) == 0 && error == WASI_PIPE);
    sigset_t signals;
    assert(pthread_sigmask(SIG_BLOCK, NULL, &signals) == 0 && !sigismember(&signals, SIGPIPE));

    for (int count = 0; count < 100; count++) assert(library_open(instance, &error) == 0 && !error);
    assert(library_close(instance, 1, &error) == 0 && error == 0);
    library_instance_free(instance);
    assert(open_descriptors() == before - 1);
    puts("alive");
}
