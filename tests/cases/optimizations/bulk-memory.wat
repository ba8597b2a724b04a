;; A short copy or fill of constant length is done in line, with its highest store first so that a trap
;; leaves nothing written. Any other length is checked, and goes to the runtime.
;; RUN: wasmweld build % --target x86_64-linux --emit asm -o -
;; RUN: wasmweld run % --invoke copy -- 65512 0
;; RUN(134): wasmweld run % --invoke copy -- 65513 0
;; RUN(134): wasmweld run % --invoke fill -- 65525
;; RUN: wasmweld run % --invoke any -- 65536 0
(module
  (memory 1)
  (func $copy (export "copy") (param i32 i32) (memory.copy (local.get 0) (local.get 1) (i32.const 24)))
  (func $fill (export "fill") (param i32) (memory.fill (local.get 0) (i32.const 1) (i32.const 12)))
  (func $any (export "any") (param i32 i32) (memory.copy (local.get 0) (i32.const 0) (local.get 1))))
