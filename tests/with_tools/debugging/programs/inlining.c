/* clang inlines `average`, and wasmweld inlines `checked` from the other file into that. */
int checked(int total, int count);

static volatile int results;

static inline int average(int total, int count) {
  results = checked(total, count); /* average */
  return results;
}

int run(int count) {
  return average(100, count) + 1; /* run */
}
