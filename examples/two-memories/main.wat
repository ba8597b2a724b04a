;; Two ordinary modules, each with a memory of its own, and both print through WASI. Their messages
;; are at the same address, and each call reads the memory of the module that makes it.
;;
;;   wasmweld run main.wat --link greeter=greeter.wat
(module
  (import "wasi_snapshot_preview1" "fd_write" (func $fd_write (param i32 i32 i32 i32) (result i32)))
  (import "greeter" "greet" (func $greet))

  (memory (export "memory") 1)
  ;; The one buffer to write: its address, 16, and its length, 25.
  (data (i32.const 0) "\10\00\00\00" "\19\00\00\00")
  (data (i32.const 16) "Hello from main's memory\n")

  (func (export "_start")
    (drop (call $fd_write (i32.const 1) (i32.const 0) (i32.const 1) (i32.const 8)))
    (call $greet)))
