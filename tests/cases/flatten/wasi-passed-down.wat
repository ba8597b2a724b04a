;; The parent has a memory of its own, but only the child calls WASI.
;; RUN: wasmweld flatten % --text -o -
(module
  (import "wasi_snapshot_preview1" "random_get" (func $random (param i32 i32) (result i32)))
  (module $Child
    (import "random" (func $random (param i32 i32) (result i32)))
    (memory $childs 1)
    (func (export "run") (result i32) (call $random (i32.const 0) (i32.const 4))))
  (instance $child (instantiate $Child (import "random" (func $random))))
  (memory $parents 1)
  (export "run" (func $child "run")))
