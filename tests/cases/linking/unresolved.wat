;; RUN(1): wasmweld build % -L imports
;; Every fault is reported in one go.
(module
  (import "counter" "incremnet" (func (result i32)))
  (import "counter" "increment" (func (param i64)))
  (import "counter" "memory" (memory 2))
  (import "conuter" "increment" (func (result i32)))
  (import "./imports/countr.wat" "increment" (func (result i32)))
  (import "imports/../imports/counter" "increment" (func (result i32)))
  (import "wasi_snapshot_preview1" "fd_wirte" (func))
  (import "wasi_snapshot_preview1" "proc_exit" (func (param i64)))
  (import "nowhere" "limit" (global i32)))
