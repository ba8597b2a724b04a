;; RUN(134): wasmweld run %
;; A library's host defines them.
;; RUN: wasmweld build % --emit obj --name lib; grep -o 'lib_import_[a-z_]*' lib.h
(module
  (import "env" "abort" (func $abort (param i32 i32 i32 i32)))
  (import "env" "trace" (func $trace (param i32 i32 f64 f64 f64 f64 f64)))
  (import "env" "seed" (func $seed (result f64)))
  (import "env" "emscripten_notify_memory_growth" (func $grew (param i32)))
  (memory 1)
  (data (i32.const 0) "\06\00\00\00n\00\e9\00e\00")
  (data (i32.const 16) "\08\00\00\00a\00.\00t\00s\00")
  (func (export "_start")
    (call $grew (i32.const 0))
    (if (f64.eq (call $seed) (call $seed)) (then unreachable))
    (call $trace (i32.const 4) (i32.const 2) (f64.const 1.5) (f64.const -3) (f64.const 0) (f64.const 0) (f64.const 0))
    (call $abort (i32.const 4) (i32.const 20) (i32.const 12) (i32.const 3))))
