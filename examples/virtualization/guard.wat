;; A file interface that can write to standard output, and nothing else.
(module
  (import "wasi_snapshot_preview1" "fd_write" (func $fd_write (param i32 i32 i32 i32) (result i32)))

  ;; The child lives here too, so its pointers mean the same to the guard's own WASI calls.
  (memory (export "memory") 1)
  (global $refusals (export "refusals") (mut i32) (i32.const 0))

  ;; Counts the attempt, and gives WASI's error `notcapable`.
  (func $refuse (result i32)
    (global.set $refusals (i32.add (global.get $refusals) (i32.const 1)))
    (i32.const 76))

  (func (export "fd_write")
    (param $fd i32) (param $buffers i32) (param $count i32) (param $written i32) (result i32)
    (if (result i32) (i32.eq (local.get $fd) (i32.const 1))
      (then (call $fd_write (local.get $fd) (local.get $buffers) (local.get $count) (local.get $written)))
      (else (call $refuse))))

  (func (export "path_open") (param i32 i32 i32 i32 i32 i64 i64 i32 i32) (result i32)
    (call $refuse)))
