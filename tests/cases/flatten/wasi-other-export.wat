;; Another engine would give the child's call the parent's memory.
;; RUN(1): wasmweld flatten % -o flat.wasm
(module
  (import "wasi_snapshot_preview1" "random_get" (func $random (param i32 i32) (result i32)))
  (module $Child
    (import "random" (func $random (param i32 i32) (result i32)))
    (memory 1)
    (func (export "run") (result i32) (call $random (i32.const 0) (i32.const 4))))
  (instance $child (instantiate $Child (import "random" (func $random))))
  (memory (export "memory") 1))
