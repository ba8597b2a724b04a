;; Deciding the tests of a new object must leave the comparison of a vector with itself alone.
(module
  (type $box (struct (field v128)))
  (func (export "equal") (param v128) (result v128)
    (i8x16.eq (local.get 0) (struct.get $box 0 (struct.new $box (local.get 0))))))
(assert_return (invoke "equal" (v128.const i64x2 1 2)) (v128.const i64x2 -1 -1))
