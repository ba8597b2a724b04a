/* clang inlines `divide`. */
static volatile int divisions;

static inline int divide(int dividend, int divisor) {
  divisions++;
  return dividend / divisor; /* divide */
}

int checked(int total, int count) {
  return divide(total, count) * 3; /* checked */
}
