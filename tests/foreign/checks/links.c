/* The script has made `way-out`, a link or a junction to a directory that is not granted. */

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "check.h"

int main(void) {
  struct stat status;
  /* Wine makes no junctions. */
  if (lstat("way-out", &status) == -1 && errno == ENOENT) return 77;
  CHECK(S_ISLNK(status.st_mode));
  FAILS(open("way-out/secret", O_RDONLY), EPERM);
  FAILS(open("way-out/new", O_WRONLY | O_CREAT), EPERM);
  FAILS(open("way-out", O_RDONLY), EPERM);
  FAILS(open("way-out", O_RDONLY | O_NOFOLLOW), ELOOP);
  FAILS(stat("way-out/", &status), EPERM);
  FAILS(mkdir("way-out/new", 0777), EPERM);
  FAILS(unlink("way-out/secret"), EPERM);
  FAILS(rename("way-out/secret", "stolen"), EPERM);
  FAILS(link("way-out/secret", "stolen"), EPERM);
  FAILS(rmdir("way-out/"), ENOTDIR);
  FAILS(rename("way-out/", "moved"), ENOTDIR);

  /* Windows lets a program make links only in Developer Mode. */
  CHECK(close(open("inside", O_WRONLY | O_CREAT)) == 0);
  if (symlink("inside", "near") == 0) {
    CHECK(stat("near", &status) == 0 && S_ISREG(status.st_mode));
    CHECK(symlink("../outside/secret", "far") == 0);
    FAILS(open("far", O_WRONLY | O_TRUNC), EPERM);
    CHECK(unlink("near") == 0 && unlink("far") == 0);
  } else {
    CHECK(errno == EPERM);
  }
  CHECK(unlink("inside") == 0);
}
