(module
  (import "env" "increment" (func $increment (result i32)))
  (memory (export "memory") 1 1)
  (func $run (export "run") (result i32) (call $increment)))
