// Calls, objects, lists, maps, strings and fibers.
class Tree {
  construct new(depth) {
    if (depth > 0) {
      _left = Tree.new(depth - 1)
      _right = Tree.new(depth - 1)
    }
  }
  size { _left ? 1 + _left.size + _right.size : 1 }
  static fibonacci(n) { n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2) }
}
System.print(Tree.fibonacci(27))
System.print((1..15).map {|round| Tree.new(12).size }.reduce {|a, b| a + b })

var seed = 1
var values = (1..15000).map {|i| seed = seed * 48271 % 2147483647 }.toList
values.sort()
var counts = {}
for (value in values) counts["key%(value % 503)"] = (counts["key%(value % 503)"] || 0) + 1
System.print([values[7500], counts.count])

var squares = Fiber.new {
  for (i in 1..200000) Fiber.yield(i * i % 1000)
}
var sum = 0
while (!squares.isDone) sum = sum + (squares.call() || 0)
System.print(sum)
