// Queens, and accounts.
class Board {
  construct new(size) {
    _size = size
    _placed = []
  }
  allows(column) {
    for (row in 0..._placed.count) {
      var gap = (column - _placed[row]).abs
      if (gap == 0 || gap == _placed.count - row) return false
    }
    return true
  }
  solutions {
    if (_placed.count == _size) return 1
    var total = 0
    for (column in (0..._size).where {|column| allows(column) }) {
      _placed.add(column)
      total = total + solutions
      _placed.removeAt(-1)
    }
    return total
  }
}
System.print(Board.new(8).solutions)
var boards = {}
for (i in 1..60000) boards["n" + (i * 7 % 3001).toString] = Board.new(i / 2)
System.print(boards.keys.map {|name| name.count }.toList.sort {|a, b| a > b }[0])
