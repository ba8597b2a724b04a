/* libSystem's threads, over Linux's. Darwin's mutexes and condition variables start with a signature,
 * and the rest of each is zeros at first. */

#include <limits.h>
#include <linux/futex.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "stand-in.h"

struct mutex {
  long signature;
  pthread_mutex_t own;
};
_Static_assert(sizeof(struct mutex) <= 64, "Darwin's has room for Linux's");

struct condition {
  long signature;
  atomic_uint broadcasts;
};

static int darwin_pthread_mutex_lock(struct mutex *mutex) { return pthread_mutex_lock(&mutex->own); }

static int darwin_pthread_mutex_unlock(struct mutex *mutex) { return pthread_mutex_unlock(&mutex->own); }

static int darwin_pthread_cond_broadcast(struct condition *condition) {
  condition->broadcasts++;
  syscall(SYS_futex, &condition->broadcasts, FUTEX_WAKE_PRIVATE, INT_MAX);
  return 0;
}

static int darwin_pthread_cond_timedwait_relative_np(struct condition *condition, struct mutex *mutex,
                                                     const struct timespec *time) {
  unsigned seen = condition->broadcasts;
  pthread_mutex_unlock(&mutex->own);
  syscall(SYS_futex, &condition->broadcasts, FUTEX_WAIT_PRIVATE, seen, time);
  return pthread_mutex_lock(&mutex->own);
}

const struct function thread_functions[] = {
  LINUXS(pthread_create), LINUXS(pthread_join), OURS(pthread_mutex_lock), OURS(pthread_mutex_unlock),
  OURS(pthread_cond_broadcast), OURS(pthread_cond_timedwait_relative_np), {0},
};
