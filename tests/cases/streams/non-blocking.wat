;; A guest gets non-blocking reads, and the commands that share its pipe do not.
;; RUN: wasmweld build % --invoke read -o read
;; RUN: mkfifo go; { read -r _ <go; echo later; } | { ./read; echo >go; cat; }
(module
  (import "wasi_snapshot_preview1" "fd_fdstat_set_flags" (func $set (param i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_fdstat_get" (func $get (param i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_read" (func $read (param i32 i32 i32 i32) (result i32)))
  (memory 1)
  (data (i32.const 0) "\40\00\00\00\10\00\00\00")
  ;; Success twice, the flag, and EAGAIN.
  (func (export "read") (result i32 i32 i32 i32)
    (call $set (i32.const 0) (i32.const 4))
    (call $get (i32.const 0) (i32.const 16))
    (i32.load16_u (i32.const 18))
    (call $read (i32.const 0) (i32.const 0) (i32.const 1) (i32.const 8))))
