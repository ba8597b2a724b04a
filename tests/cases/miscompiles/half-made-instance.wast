;; A function that outlives a failed instantiation sees only the segments that were written.
(module $first
  (table (export "table") 1 funcref)
  (func (export "call") (result i32) (call_indirect (result i32) (i32.const 0))))
(register "first" $first)
(assert_trap
  (module
    (import "first" "table" (table $shared 1 funcref))
    (table $own 1 funcref)
    (table $short 0 funcref)
    (func $survivor (result i32) (call_indirect $own (result i32) (i32.const 0)))
    (func $unwritten (result i32) (i32.const 1))
    (elem (table $shared) (i32.const 0) func $survivor)
    (elem (table $short) (i32.const 0) func $survivor)
    (elem (table $own) (i32.const 0) func $unwritten))
  "out of bounds table access")
(assert_trap (invoke $first "call") "uninitialized element")
