;; A small guest, with the state that one from a C compiler has: a memory, data, a table and a global.
(module
  (import "host" "add" (func $host_add (param i32 i32) (result i32)))
  (memory (export "memory") 18)
  (data (i32.const 1024) "some bytes that every instance starts with")
  (table funcref (elem $add))
  (global (export "stack_pointer") (mut i32) (i32.const 65536))
  (func $add (export "add") (param i32 i32) (result i32)
    (i32.add (local.get 0) (local.get 1)))
  (func (export "count") (param $sum i32) (param $end i32) (result i32)
    (loop (br_if 0 (i32.ne (local.tee $sum (call $host_add (local.get $sum) (i32.const 1))) (local.get $end))))
    (local.get $sum)))
