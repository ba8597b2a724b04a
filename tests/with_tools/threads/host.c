// A library's threads are counted, stopped and reported. The numbers of jobs are those of jobs.wat.
#include "greeter.h"
#include "jobs.h"
#include <dirent.h>
#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { NOTHING, SPIN, WAIT, READ, RECUR, LEAVE, DIVIDE, STRAY, OVERFLOW };

#define CHECK(condition) ((condition) ? (void)0 : (printf("line %d: %s\n", __LINE__, #condition), exit(1)))

static int threads_now(void) {
    DIR *tasks = opendir("/proc/self/task");
    int count = -2;
    while (readdir(tasks)) count++;
    closedir(tasks);
    return count;
}

// The kernel lists a thread for a moment after it has been joined.
static void expect_threads(int count) {
    while (threads_now() != count) usleep(1000);
}

static int32_t spawn(jobs *instance, int job) {
    int32_t id;
    CHECK(jobs_spawn(instance, job, &id) == WASMWELD_OK);
    return id;
}

static jobs *make(int most) {
    int input[2];
    jobs *instance;
    CHECK(pipe(input) == 0);
    CHECK(jobs_instance_new(&(jobs_options){.max_threads = most, .streams = (int[]){input[0], 1, 2}}, &instance) == 0);
    return instance;
}

static void occupy(jobs *instance) {
    for (int job = SPIN; job <= RECUR; job++) CHECK(spawn(instance, job) > 0);
}

static void *interrupt_soon(void *instance) {
    usleep(20000);
    for (;; usleep(1000)) jobs_instance_interrupt(instance);
}

static pthread_t first_thread;
static greeter *root;

// It runs on a thread that the C library knows, and can call that thread's instance.
wasmweld_status greeter_import_host_greet(greeter *instance, int32_t *result) {
    CHECK(!pthread_equal(pthread_self(), first_thread) && instance != root);
    CHECK(close(-1) == -1 && errno == EBADF && greeter_instance_data(instance) == &root);
    CHECK(greeter_memory_data(instance) == greeter_memory_data(root) && greeter_memory_size(instance) == 2 << 16);
    return greeter_secret(instance, result);
}

int main(void) {
    jobs *instance = make(0);
    CHECK(spawn(instance, NOTHING) < 0);
    jobs_instance_free(instance);

    instance = make(4);
    occupy(instance);
    CHECK(spawn(instance, NOTHING) < 0);
    expect_threads(5);
    CHECK(jobs_instance_reset(instance) == WASMWELD_OK);
    expect_threads(1);
    occupy(instance);
    jobs_instance_interrupt(instance);
    expect_threads(1);
    occupy(instance);
    jobs_instance_free(instance);
    expect_threads(1);

    // A thread that is done makes room for the next.
    int32_t result;
    instance = make(1);
    CHECK(jobs_relay(instance, 300, &result) == WASMWELD_OK && result == 300);
    jobs_instance_free(instance);

    instance = make(8);
    const wasmweld_status ends[] = {[LEAVE] = WASMWELD_EXIT, WASMWELD_INTEGER_DIVIDE_BY_ZERO,
                                    WASMWELD_MEMORY_OUT_OF_BOUNDS, WASMWELD_STACK_OVERFLOW};
    for (int job = LEAVE; job <= OVERFLOW; job++) {
        occupy(instance);
        CHECK(jobs_do_job(instance, job) == ends[job]);
        expect_threads(1);
        occupy(instance);
        CHECK(jobs_race(instance, job, WAIT) == ends[job]);
        expect_threads(1);
        CHECK(job != LEAVE || jobs_instance_exit_status(instance) == 42);
        // Between calls, it is kept for the next one, and reported once.
        occupy(instance);
        wasmweld_status status = jobs_spawn(instance, job, &result);
        expect_threads(1);
        CHECK((status ? status : jobs_do_job(instance, NOTHING)) == ends[job]);
        CHECK(jobs_do_job(instance, NOTHING) == WASMWELD_OK);
    }

    first_thread = pthread_self();
    CHECK(greeter_instance_new(&(greeter_options){.max_threads = 1, .data = &root}, &root) == WASMWELD_OK);
    CHECK(greeter_run(root, &result) == WASMWELD_OK && result == 77);
    greeter_instance_free(root);

    pthread_t other;
    occupy(instance);
    pthread_create(&other, NULL, interrupt_soon, instance);
    CHECK(jobs_do_job(instance, WAIT) == WASMWELD_INTERRUPTED);
    expect_threads(2);
    puts("done");
}
