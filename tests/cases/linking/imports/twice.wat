(module
  (import "host" "f" (func))
  (import "host" "f" (func (param i32))))
