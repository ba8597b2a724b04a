;; RUN: wasmweld run % -L imports
;; RUN(7): wasmweld run % -L imports --link wasi_snapshot_preview1=imports/quiet.wat
;; A WASI function works on the memory of the instance that finally imports it, whoever passed it on.
;; A file can stand in for WASI, and still use the real one.
(module
  (import "wasi_snapshot_preview1" (instance $wasi
    (export "fd_write" (func (param i32 i32 i32 i32) (result i32)))))
  (import "greeter" (module $Greeter
    (import "wasi_snapshot_preview1" "fd_write" (func (param i32 i32 i32 i32) (result i32)))
    (export "greet" (func))))
  (module $Relay
    (func (export "fd_write") (import "write") (param i32 i32 i32 i32) (result i32))
    (memory (export "memory") 1)
    (data (i32.const 0) "\08\00\00\00\06\00\00\00wrong\n"))
  (instance $relay (instantiate $Relay (import "write" (func $wasi "fd_write"))))
  (instance $greeter (instantiate $Greeter (import "wasi_snapshot_preview1" (instance $relay))))
  (export "_start" (func $greeter "greet")))
