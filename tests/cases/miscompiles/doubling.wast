;; On x86-64 a shift by one can become an address, in which the operand is both base and index.

(module
  (func (export "narrow") (param i32 i32) (result i32)
    (i32.xor (i32.shl (local.get 1) (i32.const 1)) (i32.mul (local.get 0) (local.get 1))))
  (func (export "wide") (param i64) (result i64)
    (i64.shl (local.get 0) (i64.const 1))))

(assert_return (invoke "narrow" (i32.const 0) (i32.const 21)) (i32.const 42))
(assert_return (invoke "narrow" (i32.const 3) (i32.const 0x80000001)) (i32.const 0x80000001))
(assert_return (invoke "wide" (i64.const 0x4000000000000015)) (i64.const 0x800000000000002a))
