(module
  (import "wasi_snapshot_preview1" "fd_write" (func $write (param i32 i32 i32 i32) (result i32)))
  (memory $unused 0)
  (memory $text (export "memory") 1)
  (data (memory $text) (i32.const 0) "\08\00\00\00\06\00\00\00hello\n")
  (func (export "greet") (drop (call $write (i32.const 1) (i32.const 0) (i32.const 1) (i32.const 16)))))
