/* What a granted directory, the clocks and randomness do on every system. */

#include <dirent.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "check.h"

static void contents(void) {
  char text[16] = "";
  struct stat status;
  int file = open("log", O_RDWR | O_CREAT | O_EXCL);
  FAILS(open("log", O_RDWR | O_CREAT | O_EXCL), EEXIST);
  CHECK(write(file, "a\r\nb\n\x1a.", 7) == 7 && pwrite(file, "A", 1, 0) == 1);
  CHECK(pread(file, text, sizeof text, 0) == 7 && !strcmp(text, "A\r\nb\n\x1a."));
  CHECK(lseek(file, 0, SEEK_CUR) == 7 && lseek(file, 1, SEEK_SET) == 1);
  CHECK(fcntl(file, F_SETFL, O_APPEND) == 0 && write(file, "!", 1) == 1);
  CHECK(ftruncate(file, 10) == 0 && fsync(file) == 0);
  CHECK(futimens(file, (struct timespec[]){{1000000000, 100}, {1100000000, 200}}) == 0);
  CHECK(stat("log", &status) == 0 && status.st_size == 10 && status.st_mtim.tv_sec == 1100000000);
  CHECK(poll(&(struct pollfd){.fd = file, .events = POLLIN}, 1, -1) == 1);
  CHECK(close(open("log", O_WRONLY | O_TRUNC)) == 0 && lseek(file, 0, SEEK_END) == 0);
  CHECK(close(file) == 0 && unlink("log") == 0);
  FAILS(open("log", O_RDONLY), ENOENT);
}

static void names(void) {
  static const char *const kept = "folder/\xc3\xa9\xe6\xbc\xa2\xf0\x9f\x98\x80";
  struct stat status;
  CHECK(mkdir("folder/", 0777) == 0 && close(open("first", O_WRONLY | O_CREAT)) == 0);
  CHECK(link("first", "second") == 0 && close(open(kept, O_WRONLY | O_CREAT)) == 0);
  CHECK(rename("second", kept) == 0 && stat(kept, &status) == 0 && status.st_nlink == 2);
  DIR *folder = opendir("folder/../folder/.");
  CHECK(folder && !strcmp(readdir(folder)->d_name, ".") && !strcmp(readdir(folder)->d_name, ".."));
  struct dirent *entry = readdir(folder);
  CHECK(!strcmp(entry->d_name, kept + 7) && entry->d_ino == status.st_ino && entry->d_type == DT_REG);
  CHECK(!readdir(folder) && closedir(folder) == 0);
  FAILS(rmdir("folder"), ENOTEMPTY);
  FAILS(unlink("folder"), EISDIR);
  FAILS(rename("first", "folder"), EISDIR);
  FAILS(open("first/", O_RDONLY), ENOTDIR);
  FAILS(open("folder/../../outside/secret", O_RDONLY), EPERM);
  CHECK(unlink(kept) == 0 && unlink("first") == 0 && rmdir("folder") == 0);
}

/* Windows' own limit is 260 characters. */
static void long_paths(void) {
  char path[700] = "";
  for (int depth = 0; depth < 6; depth++) {
    memset(path + 101 * depth, 'x', 100);
    CHECK(mkdir(strcat(path, "/"), 0777) == 0);
  }
  for (int depth = 6; depth > 0; path[101 * --depth] = 0) CHECK(rmdir(path) == 0);
}

static void process(void) {
  struct timespec before, after;
  unsigned long long random[2] = {0};
  CHECK(time(0) > 1700000000 && clock_gettime(CLOCK_MONOTONIC, &before) == 0);
  CHECK(usleep(20000) == 0 && clock_gettime(CLOCK_MONOTONIC, &after) == 0);
  CHECK((after.tv_sec - before.tv_sec) * 1000000000 + after.tv_nsec - before.tv_nsec >= 20000000);
  CHECK(getentropy(random, sizeof random) == 0 && random[0] != random[1]);
}

int main(void) {
  contents();
  names();
  long_paths();
  process();
}
