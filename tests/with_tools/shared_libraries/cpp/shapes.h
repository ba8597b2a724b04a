// A C++ library and its program, which print the same when built natively.
extern "C" int printf(const char *, ...);

struct Shape {
  virtual int sides() const { return 0; }
};

struct Announced {
  const char *name;
  Announced(const char *name) : name(name) { printf("%s is constructed\n", name); }
  ~Announced() { printf("%s is destroyed\n", name); }
};

inline int &counter() {
  static int count;
  return count;
}

template <class Number> Number twice(Number number) { return 2 * number; }

const Shape &triangle();
bool is_twice(int (*function)(int));
