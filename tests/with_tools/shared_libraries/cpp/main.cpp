#include "shapes.h"

static Announced announced("the program");

int main() {
  counter() = 10;
  int sides = triangle().sides();
  printf("%d %d %d\n", sides, counter(), is_twice(twice<int>));
}
