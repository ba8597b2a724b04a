;; RUN(134): wasmweld run % --invoke null
;; RUN(134): wasmweld run % --invoke huge
;; RUN(134): wasmweld run % --invoke huge --bounds-checks explicit
;; RUN(134): wasmweld run % --invoke uncaught
(module
  (type $cell (struct (field (mut (ref null $cell)))))
  (type $longs (array i64))
  (tag $first)
  (tag $second (param (ref $cell)))
  (func $null (export "null") (drop (struct.get $cell 0 (struct.get $cell 0 (struct.new_default $cell)))))
  (func $huge (export "huge") (result i32) (array.len (array.new_default $longs (i32.const 0x2000_0001))))
  (func $uncaught (export "uncaught") (throw $second (struct.new_default $cell))))
