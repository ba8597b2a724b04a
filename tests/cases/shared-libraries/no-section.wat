;; RUN: wasmweld run % --link libcount.so=imports/libcount.so --invoke run
;; A position-independent main module with no dylink.0 section keeps all the memory that it asks for.
(module
  (import "env" "memory" (memory 1))
  (import "env" "__memory_base" (global $base i32))
  (import "env" "increment" (func $increment (result i32)))
  (func (export "run") (result i32)
    (memory.fill (global.get $base) (i32.const 0xff) (i32.const 65536))
    (call $increment)))
