(module
  (import "wasi_snapshot_preview1" "fd_write" (func $fd_write (param i32 i32 i32 i32) (result i32)))

  (memory (export "memory") 1)
  ;; The one buffer to write: its address, 16, and its length, 28.
  (data (i32.const 0) "\10\00\00\00" "\1c\00\00\00")
  (data (i32.const 16) "Hello from greeter's memory\n")

  (func (export "greet")
    (drop (call $fd_write (i32.const 1) (i32.const 0) (i32.const 1) (i32.const 8)))))
