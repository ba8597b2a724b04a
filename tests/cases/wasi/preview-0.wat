;; RUN: printf 12345 >five; wasmweld run % --invoke seek <five; wasmweld run % --invoke stat <five
;; RUN: wasmweld run % --invoke sleep
;; A stand-in for preview 1 is not bypassed.
;; RUN(1): wasmweld build % --invoke seek --link wasi_snapshot_preview1=% 2>errors || { head -1 errors; exit 1; }
(module
  (import "wasi_unstable" "fd_seek" (func $seek (param i32 i64 i32 i32) (result i32)))
  (import "wasi_unstable" "fd_filestat_get" (func $stat (param i32 i32) (result i32)))
  (import "wasi_unstable" "poll_oneoff" (func $poll (param i32 i32 i32 i32) (result i32)))
  (memory 1)
  (func $to (param i64 i32) (result i64)
    (drop (call $seek (i32.const 0) (local.get 0) (local.get 1) (i32.const 0)))
    (i64.load (i32.const 0)))
  ;; From the end, from the start, and from here: 4, 1, 3.
  (func (export "seek") (result i64 i64 i64)
    (call $to (i64.const -1) (i32.const 1))
    (call $to (i64.const 1) (i32.const 2))
    (call $to (i64.const 2) (i32.const 0)))
  ;; A regular file with one link and five bytes, and nothing past 56 bytes.
  (func (export "stat") (result i32 i32 i64 i64)
    (drop (call $stat (i32.const 0) (i32.const 0)))
    (i32.load8_u (i32.const 16)) (i32.load (i32.const 20)) (i64.load (i32.const 24)) (i64.load (i32.const 56)))
  ;; The identifier, 99, is no clock. Success, and the user's data.
  (func (export "sleep") (result i32 i64)
    (i64.store (i32.const 0) (i64.const 7))
    (i64.store (i32.const 16) (i64.const 99))
    (i64.store (i32.const 24) (i64.const 1))
    (i64.store (i32.const 32) (i64.const 1000))
    (call $poll (i32.const 0) (i32.const 64) (i32.const 1) (i32.const 128))
    (i64.load (i32.const 64))))
