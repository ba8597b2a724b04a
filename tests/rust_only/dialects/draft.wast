;; The text format of July 2020, which wasmweld does not read. Tests encode each module with the
;; tool of that time, and run the binary.

;; Arguments go by position, so names may repeat, and aliases go by the position of the export.
(module
  (module $Numbers
    (func $three (export "three") (result i32) (i32.const 3))
    (func $ten (export "ten") (result i32) (i32.const 10)))
  (module $Difference
    (import "" (func $left (result i32)))
    (import "" (func $right (result i32)))
    (func $get (export "get") (result i32) (i32.sub (call $left) (call $right))))
  (instance $numbers (instantiate $Numbers))
  (instance $difference (instantiate $Difference (func $numbers.$ten) (func $numbers.$three)))
  (func (export "run") (result i32) (call $difference.$get)))
(assert_return (invoke "run") (i32.const 7))

;; Two-level imports are given one by one, here interleaved, repeated and from two instances.
(module
  (module $State
    (memory $memory (export "memory") 1)
    (global $count (export "count") (mut i32) (i32.const 4))
    (func $bump (export "bump") (global.set $count (i32.add (global.get $count) (i32.const 1))))
    (data (i32.const 0) "\07"))
  (module $User
    (import "env" "memory" (memory 1))
    (import "other" "bump" (func $bump))
    (import "env" "count" (global $first (mut i32)))
    (import "env" "count" (global $second (mut i32)))
    (func $get (export "get") (result i32)
      (call $bump)
      (i32.add
        (i32.mul (i32.load (i32.const 0)) (i32.const 100))
        (i32.add (i32.mul (global.get $first) (i32.const 10)) (global.get $second)))))
  (instance $a (instantiate $State))
  (instance $b (instantiate $State))
  (instance $user (instantiate $User
    (memory $a.$memory) (func $b.$bump) (global $a.$count) (global $b.$count)))
  (func (export "run") (result i32) (call $user.$get)))
(assert_return (invoke "run") (i32.const 745))

;; Modules and instances as arguments, and aliases of the parent's types and modules. The declared
;; type lists its exports in another order than the instance has them.
(module
  (type $Pair (instance
    (export "second" (func $second (result i32)))
    (export "first" (func $first (result i32)))))
  (module $Pair
    (func (export "first") (result i32) (i32.const 1))
    (func (export "second") (result i32) (i32.const 20)))
  (module $Sum
    (import "pair" (instance $pair (type $Pair)))
    (import "again" (module $Again (export "second" (func (result i32)))))
    (instance $again (instantiate $Again))
    (instance $own (instantiate $Pair))
    (alias $a (instance $pair) (func 0))
    (alias $b (instance $again) (func 0))
    (alias $c (instance $own) (func 0))
    (func $get (export "get") (result i32) (i32.add (i32.add (call $a) (call $b)) (call $c))))
  (instance $pair (instantiate $Pair))
  (instance $sum (instantiate $Sum (instance $pair) (module $Pair)))
  (func (export "run") (result i32) (call $sum.$get)))
(assert_return (invoke "run") (i32.const 41))

(assert_invalid (module (module $M (import "" (func))) (instance (instantiate $M))) "1 imports")
(assert_invalid
  (module (type $T (module)) (module (type $T) (func (export "extra"))))
  "declared type")
