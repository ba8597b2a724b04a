;; RUN: mkdir $'caf\xe9'; wasmweld run % --dir $'caf\xe9' --env X=$'\xff' --invoke bytes
(module
  (import "wasi_snapshot_preview1" "fd_prestat_dir_name" (func $name (param i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "environ_get" (func $environment (param i32 i32) (result i32)))
  (memory 1)
  (func (export "bytes") (result i32 i32)
    (drop (call $name (i32.const 3) (i32.const 0) (i32.const 4)))
    (drop (call $environment (i32.const 8) (i32.const 16)))
    (i32.load8_u (i32.const 3)) (i32.load8_u (i32.const 18))))
