;; Where `tmp` may have been `/tmp`, it is not made: EPERM, and then success for another name.
;; RUN: wasmweld run % --allow-all --invoke make; ls -d */
(module
  (import "wasi_snapshot_preview1" "fd_prestat_dir_name" (func $name (param i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "path_create_directory" (func $make (param i32 i32 i32) (result i32)))
  (memory 1)
  (data (i32.const 8) "tmp     own-folder")
  (func (export "make") (result i32 i32)
    (drop (call $name (i32.const 5) (i32.const 0) (i32.const 1)))
    (call $make (i32.const 5) (i32.const 8) (i32.const 3))
    (call $make (i32.const 5) (i32.const 16) (i32.const 10))))
