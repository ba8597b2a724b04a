#include "shapes.h"

static Announced announced("the library");

struct Triangle : Shape {
  int sides() const override { return 3 + counter()++; }
};

const Shape &triangle() {
  static Triangle triangle;
  return triangle;
}

bool is_twice(int (*function)(int)) { return function == twice<int>; }
