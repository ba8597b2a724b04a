;; The policy: files are read-only, and no part of a path starts with a dot.
(module
  (type $PathOpen (func (param i32 i32 i32 i32 i32 i64 i64 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "path_open" (func $path_open (type $PathOpen)))
  ;; The program's memory. The policy reads paths from it, and so does the real `path_open`.
  (import "program" "memory" (memory 0))
  (import "relay" "handlers" (table $handlers 1 1 funcref))

  (elem (table $handlers) (i32.const 0) func $open)

  (func $is_hidden (param $at i32) (param $length i32) (result i32)
    (local $end i32) (local $previous i32)
    (local.set $end (i32.add (local.get $at) (local.get $length)))
    (local.set $previous (i32.const 0x2f))
    (loop $bytes
      (if (i32.ne (local.get $at) (local.get $end))
        (then
          ;; A dot after a slash, or at the start.
          (if (i32.and (i32.eq (local.get $previous) (i32.const 0x2f))
                       (i32.eq (i32.load8_u (local.get $at)) (i32.const 0x2e)))
            (then (return (i32.const 1))))
          (local.set $previous (i32.load8_u (local.get $at)))
          (local.set $at (i32.add (local.get $at) (i32.const 1)))
          (br $bytes))))
    (i32.const 0))

  (func $open (param $directory i32) (param $lookup i32) (param $path i32) (param $length i32)
    (param $how i32) (param $rights i64) (param $inherited i64) (param $flags i32) (param $opened i32)
    (result i32)
    ;; The error `acces`.
    (if (call $is_hidden (local.get $path) (local.get $length))
      (then (return (i32.const 2))))
    ;; The error `rofs`, for the flags `creat` and `trunc`, and for the right `fd_write`.
    (if (i32.or (i32.and (local.get $how) (i32.const 0x9))
                (i32.wrap_i64 (i64.and (local.get $rights) (i64.const 0x40))))
      (then (return (i32.const 69))))
    ;; Of the rights that it asks for, it keeps `fd_read`, `fd_seek` and `fd_tell`.
    (call $path_open (local.get $directory) (local.get $lookup) (local.get $path) (local.get $length)
      (local.get $how) (i64.and (local.get $rights) (i64.const 0x26)) (i64.const 0) (local.get $flags)
      (local.get $opened))))
