;; A table that nothing writes needs no type check, and its only function of a type is called directly.
;; A table that is written keeps the check.
;; RUN: wasmweld build % --target x86_64-linux --emit asm -o -
;; RUN: wasmweld run % --invoke direct -- 0
;; RUN(134): wasmweld run % --invoke direct -- 1
;; RUN(134): wasmweld run % --invoke direct -- 2
;; RUN(134): wasmweld run % --invoke direct -- 3
;; RUN(134): wasmweld run % --invoke checked -- 0
(module
  (type $get (func (result i32)))
  (table $fixed 3 funcref)
  (table $written 1 funcref)
  (elem (table $fixed) (i32.const 0) func $seven $clear)
  (elem (table $written) (i32.const 0) func $seven)
  (func $seven (type $get) (i32.const 7))
  (func $clear (export "clear") (table.set $written (i32.const 0) (ref.null func)))
  (func $direct (export "direct") (param i32) (result i32)
    (call_indirect $fixed (type $get) (local.get 0)))
  (func $checked (export "checked") (param i32) (result i32)
    (call $clear)
    (call_indirect $written (type $get) (local.get 0))))
