;; The untrusted child. It takes its imports for WASI, and tries more than it should.
(module
  (import "wasi_snapshot_preview1" "fd_write" (func $fd_write (param i32 i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "path_open"
    (func $path_open (param i32 i32 i32 i32 i32 i64 i64 i32 i32) (result i32)))
  (import "memory" (memory 1))

  (data (i32.const 16) "child: hello from a separate memory\n")
  (data (i32.const 64) "child: I cannot write to standard error\n")
  (data (i32.const 128) "child: I cannot open secrets.txt\n")

  (func $write (param $fd i32) (param $text i32) (param $length i32) (result i32)
    (i32.store (i32.const 0) (local.get $text))
    (i32.store (i32.const 4) (local.get $length))
    (call $fd_write (local.get $fd) (i32.const 0) (i32.const 1) (i32.const 8)))

  (func (export "run")
    (drop (call $write (i32.const 1) (i32.const 16) (i32.const 36)))
    (if (call $write (i32.const 2) (i32.const 16) (i32.const 36))
      (then (drop (call $write (i32.const 1) (i32.const 64) (i32.const 40)))))
    ;; The path is the end of the last message.
    (if (call $path_open (i32.const 3) (i32.const 0) (i32.const 149) (i32.const 11)
          (i32.const 0) (i64.const 2) (i64.const 0) (i32.const 0) (i32.const 8))
      (then (drop (call $write (i32.const 1) (i32.const 128) (i32.const 33)))))))
