;; Each export ends in a trap of its own kind.
(module
  (memory 1)
  (tag $thrown)
  (func $bounds (export "bounds") (result i32) (i32.load (i32.shl (memory.size) (i32.const 16))))
  (func $division (export "division") (result i32) (i32.div_s (i32.const 1) (i32.load (i32.const 0))))
  (func $unreachable (export "unreachable") unreachable)
  (func $overflow (export "overflow") (call $overflow) (call $overflow))
  (func $exception (export "exception") (throw $thrown)))
