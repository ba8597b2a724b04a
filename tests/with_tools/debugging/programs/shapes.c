/* Variables of every common kind. Tests find lines by the comments that end them. */
enum colour { red, green };

struct shape {
  int sides;
  double width;
  const char *name;
  struct shape *next;
  unsigned *angles;
  enum colour *colour;
  const char **tags;
};

int measured = 7;

static int twice(int n) {
  return 2 * n; /* twice */
}

static int measure(struct shape *shape, int scale, const char *unit) {
  static int calls = 100;
  int edges = shape->sides * scale; /* first */
  measured += ++calls; /* second */
  int total = twice(edges); /* third */
  return total + unit[0];
}

int run(int scale) {
  unsigned angles[] = {30, 60, 90};
  const char *tags[] = {"flat", "sharp"};
  enum colour colour = green;
  struct shape triangle = {3, 1.5, "triangle", 0, angles, &colour, tags};
  struct shape square = {4, 2.5, "square", &triangle};
  return measure(&square, scale, "inches"); /* measure */
}
