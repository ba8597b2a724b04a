;; A small guest, with the state that one from a C compiler has: a memory, data, a table and a global.
(module
  (memory (export "memory") 2)
  (data (i32.const 1024) "some bytes that every instance starts with")
  (table funcref (elem $add))
  (global (export "stack_pointer") (mut i32) (i32.const 65536))
  (func $add (export "add") (param i32 i32) (result i32)
    (i32.add (local.get 0) (local.get 1))))
