;; What is printed to a closed stream does not land in the program's own file.
;; RUN: wasmweld build % --dir . -o program
;; RUN: ./program >&- 2>&-; cat file; ./program <&- >&- 2>&-; cat file
(module
  (import "wasi_snapshot_preview1" "path_open" (func $open (param i32 i32 i32 i32 i32 i64 i64 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_write" (func $write (param i32 i32 i32 i32) (result i32)))
  (memory 1)
  (data (i32.const 0) "\10\00\00\00\05\00\00\00\15\00\00\00\06\00\00\00file\nnoise\n")
  (func (export "_start")
    (drop (call $open (i32.const 3) (i32.const 0) (i32.const 16) (i32.const 4) (i32.const 9)
      (i64.const 64) (i64.const 0) (i32.const 0) (i32.const 32)))
    (drop (call $write (i32.const 1) (i32.const 8) (i32.const 1) (i32.const 36)))
    (drop (call $write (i32.const 2) (i32.const 8) (i32.const 1) (i32.const 36)))
    (drop (call $write (i32.load (i32.const 32)) (i32.const 0) (i32.const 1) (i32.const 36)))))
