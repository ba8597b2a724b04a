;; A call through a reference is direct if few functions can be behind it. A table of methods that
;; code makes could hold any function of the type, of which there are too many here.
;; RUN: wasmweld build % --target x86_64-linux --emit asm --function constant -o -
;; RUN: wasmweld build % --target x86_64-linux --emit asm --function made -o -
;; RUN: wasmweld run % --invoke both -- 1
;; RUN(134): wasmweld run % --invoke both -- 2
(module
  (type $method (func (result i32)))
  (type $constant (struct (field (ref null $method))))
  (type $made (struct (field (ref $method)) (field i32)))
  (table $tables 3 (ref null $constant))
  (elem (table $tables) (i32.const 0) (ref null $constant)
    (struct.new $constant (ref.func $one)) (struct.new $constant (ref.func $two)) (struct.new_default $constant))
  (global $object (mut (ref $made)) (struct.new $made (ref.func $three) (i32.const 0)))
  (global (export "others") funcref (ref.func $four))
  (elem declare func $five)
  (func $one (type $method) (i32.const 1))
  (func $two (type $method) (i32.const 2))
  (func $three (type $method) (i32.const 3))
  (func $four (type $method) (i32.const 4))
  (func $five (type $method) (i32.const 5))

  (func $constant (export "constant") (param (ref $constant)) (result i32)
    (call_ref $method (struct.get $constant 0 (local.get 0))))
  (func $made (export "made") (param (ref $made)) (result i32)
    (call_ref $method (struct.get $made 0 (local.get 0))))
  (func (export "both") (param i32) (result i32 i32)
    (global.set $object (struct.new $made (ref.func $five) (i32.const 0)))
    (call $constant (ref.as_non_null (table.get $tables (local.get 0))))
    (call $made (global.get $object))))
