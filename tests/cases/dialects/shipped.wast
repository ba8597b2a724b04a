;; Module linking as the shipped tools write it. Tests also run each module here as those tools
;; encode it, as `bundle` writes it, and under the last Wasmtime that reads it. So each stands
;; alone, exports `run`, and is followed by its result.

;; Each instance has its own state, and arguments go by name, in any order, with extras ignored.
(module
  (module $Counter
    (global $count (mut i32) (i32.const 0))
    (func (export "next") (result i32)
      (global.set $count (i32.add (global.get $count) (i32.const 1)))
      (global.get $count)))
  (module $Digits
    (import "tens" (func $tens (result i32)))
    (import "ones" (func $ones (result i32)))
    (func (export "get") (result i32)
      (drop (call $tens))
      (i32.add (i32.mul (call $tens) (i32.const 10)) (call $ones))))
  (instance $a (instantiate $Counter))
  (instance $b (instantiate $Counter))
  (instance $digits (instantiate $Digits
    (import "ones" (func $b "next"))
    (import "unused" (module $Counter))
    (import "tens" (func $a "next"))))
  (export "run" (func $digits "get")))
(assert_return (invoke "run") (i32.const 21))

;; Two-level imports take an instance, which can be aliased and passed on by its index.
(module
  (module $Source
    (func (export "five") (result i32) (i32.const 5))
    (global (export "seven") i32 (i32.const 7)))
  (module $Middle
    (type $get (func (result i32)))
    (import "env" "five" (func $five (type $get)))
    (import "env" "seven" (global $seven i32))
    (module $Inner
      (import "env" "seven" (global $seven i32))
      (func (export "get") (result i32) (global.get $seven)))
    (instance $inner (instantiate $Inner (import "env" (instance 0))))
    (alias 0 "five" (func $again))
    (func (export "get") (result i32)
      (i32.add (i32.mul (call $five) (call (func $inner "get"))) (call $again))))
  (instance $source (instantiate $Source))
  (instance $middle (instantiate $Middle (import "env" (instance $source))))
  (export "run" (func $middle "get")))
(assert_return (invoke "run") (i32.const 40))

;; An access to a second memory, whose operands the shipped tools put in another order. In the
;; wrong order the first store would go to the third memory, and the load would read the first.
(module
  (module $Memories
    (memory $first (export "first") 1)
    (memory $second (export "second") 1)
    (memory $third (export "third") 1)
    (func $fill
      (i32.store8 $second offset=2 (i32.const 0) (i32.const 3))
      (i32.store8 $third offset=1 (i32.const 0) (i32.const 50))
      (v128.store8_lane $second offset=300 1 (i32.const 0) (v128.const i32x4 0x0900 0 0 0)))
    (start $fill))
  (instance $memories (instantiate $Memories))
  (alias $memories "first" (memory))
  (func (export "run") (result i32)
    (i32.add
      (i32.load8_u (memory $memories "second") (i32.const 2))
      (i32.load8_u (memory $memories "second") (i32.const 300)))))
(assert_return (invoke "run") (i32.const 12))

;; Paths of names, instances that are exported, and a table on either side of a type use.
(module
  (module $Outer
    (module $Inner
      (table (export "table") funcref (elem $eight))
      (func $eight (result i32) (i32.const 8)))
    (instance (export "inner") (instantiate $Inner)))
  (instance $outer (instantiate $Outer))
  (func (export "run") (result i32)
    (i32.add
      (call_indirect (table $outer "inner" "table") (result i32) (i32.const 0))
      (call_indirect (result i32) (table $outer "inner" "table") (i32.const 0)))))
(assert_return (invoke "run") (i32.const 16))

;; Outer aliases of types and modules, at two depths. Both users share one `$Six`.
(module $Root
  (type $get (func (result i32)))
  (module $Six (func (export "get") (type outer $Root $get) (i32.const 6)))
  (module $Left
    (module $Deep
      (instance $six (instantiate (module outer $Root $Six)))
      (export "get" (func $six "get")))
    (instance $deep (instantiate $Deep))
    (export "get" (func $deep "get")))
  (module $Right
    (alias outer 0 $Six (module $Six))
    (instance $six (instantiate $Six))
    (export "get" (func $six "get")))
  (instance $left (instantiate $Left))
  (instance $right (instantiate $Right))
  (func (export "run") (result i32) (i32.mul (call (func $left "get")) (call (func $right "get")))))
(assert_return (invoke "run") (i32.const 36))

;; A module carries what it aliases from the instance that exported it, and may be given where a
;; type with more imports and fewer exports is expected.
(module $Root
  (module $Hundred (func (export "get") (result i32) (i32.const 100)))
  (module $Factory
    (import "base" (module $Base (import "ignored" (module)) (export "get" (func (result i32)))))
    (module (export "made")
      (module $Empty)
      (instance $base (instantiate (module outer $Factory $Base) (import "ignored" (module $Empty))))
      (instance $hundred (instantiate (module outer $Root $Hundred)))
      (func (export "get") (result i32)
        (i32.add (call (func $base "get")) (call (func $hundred "get"))))))
  (module $Two (func (export "get") (result i32) (i32.const 2)) (func (export "extra")))
  (instance $factory (instantiate $Factory (import "base" (module $Two))))
  (instance $made (instantiate (module $factory "made")))
  (export "run" (func $made "get")))
(assert_return (invoke "run") (i32.const 102))

;; An import after an alias of its kind takes the later index.
(module
  (module $Numbers
    (func (export "nine") (result i32) (i32.const 9))
    (func (export "four") (result i32) (i32.const 4)))
  (module $Difference
    (import "numbers" (instance $numbers (export "nine" (func (result i32)))))
    (alias $numbers "nine" (func))
    (import "other" (func (result i32)))
    (func (export "get") (result i32) (i32.sub (call 0) (call 1))))
  (instance $numbers (instantiate $Numbers))
  (instance $difference (instantiate $Difference
    (import "numbers" (instance $numbers))
    (import "other" (func $numbers "four"))))
  (export "run" (func $difference "get")))
(assert_return (invoke "run") (i32.const 5))

(assert_invalid (module (module (import "f" (func))) (instance (instantiate 0))) "no argument")
(assert_invalid
  (module (module) (instance (instantiate 0 (import "a" (module 0)) (import "a" (module 0)))))
  "duplicate argument name")
(assert_invalid
  (module (module (import "f" (func))) (instance (instantiate 0 (import "f" (func 0)))) (func))
  "unknown func")
(assert_invalid (module (instance (instantiate 0)) (module)) "unknown module")
(assert_invalid (module (module (export "a")) (func (export "a"))) "duplicate export name")
(assert_invalid (module (import "a" (func)) (import "a" "b" (func))) "duplicate import name")
(assert_invalid (module (type (instance)) (func (block (type 0)))) "not a function type")
(assert_invalid
  (module (type (module)) (table 1 funcref) (func (call_indirect (type 0) (i32.const 0))))
  "not a function type")
(assert_invalid (module (memory 1) (module (alias outer 0 0 (memory)))) "outer alias")
(assert_invalid
  (module
    (module (import "i" (instance (export "m" (memory 2)))))
    (module (memory (export "m") 1))
    (instance (instantiate 1))
    (instance (instantiate 0 (import "i" (instance 0)))))
  "type mismatch")

;; A plain module may repeat an import, but no one argument could satisfy these two.
(assert_invalid
  (module (module (import "a" "f" (func)) (import "a" "f" (func (param i32)))))
  "at two types")
