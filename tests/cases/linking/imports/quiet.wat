(module
  (import "wasi_snapshot_preview1" "proc_exit" (func $exit (param i32)))
  (func (export "fd_write") (param i32 i32 i32 i32) (result i32)
    (call $exit (i32.const 7))
    (unreachable)))
