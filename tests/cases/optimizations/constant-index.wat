;; A call at a constant index of a fixed table is inlined, though the table has others of its type.
;; RUN: wasmweld build % --emit clif --invoke second | grep -c call || true
;; RUN: wasmweld run % --invoke second
;; RUN(134): wasmweld run % --invoke mistyped 2>&1 | head -1
(module
  (table funcref (elem $one $two $other))
  (func $one (result i32) (i32.const 1))
  (func $two (result i32) (i32.const 2))
  (func $other (param i32))
  (func (export "second") (result i32) (call_indirect (result i32) (i32.const 1)))
  (func (export "mistyped") (result i32) (call_indirect (result i32) (i32.const 2))))
