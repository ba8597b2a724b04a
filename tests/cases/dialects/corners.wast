;; Corners of the explainer, run and refused.

;; A module and a function as arguments, with one argument too many.
(module
  (module $M (import "in" (func $in (result i32))) (func (export "out") (result i32) (i32.add (call $in) (i32.const 1))))
  (module $U
    (import "M" (module $M (import "in" (func (result i32))) (export "out" (func $out (result i32)))))
    (import "f" (func $f (result i32)))
    (instance $i (instantiate $M (import "in" (func $f))))
    (func (export "run") (result i32) call (func $i "out")))
  (module $F (func (export "f") (result i32) i32.const 4))
  (instance $f (instantiate $F))
  (instance $u (instantiate $U (import "M" (module $M)) (import "f" (func $f "f")) (import "extra" (instance $f))))
  (export $u))
(assert_return (invoke "run") (i32.const 5))

;; An inline alias stands wherever an index can.
(module
  (module $S
    (memory (export "m") 1)
    (table (export "t") 4 funcref)
    (global (export "g") (mut i32) (i32.const 3))
    (global (export "c") i32 (i32.const 2)) (tag (export "e") (param i32))
    (func (export "f") (result i32) i32.const 7) (func (export "s") (global.set 0 (i32.const 30))))
  (instance $s (instantiate $S))
  (type $r (func (result i32)))
  (memory $own 1)
  (global $k i32 (global.get (global $s "c")))
  (global $fr funcref (ref.func (func $s "f")))
  (start (func $s "s"))
  (elem (table $s "t") (global.get (global $s "c")) func (func $s "f"))
  (elem $p funcref (ref.func (func $s "f")))
  (data (memory $s "m") (i32.const 8) "\05")
  (data $d "\09")
  (export "again" (func $s "f"))
  (export "g" (global $s "g"))
  (func (export "a") (result i32) (call_indirect (table $s "t") (type $r) (global.get $k)))
  (func (export "b") (result i32) (i32.load8_u (memory $s "m") offset=8 (i32.const 0)))
  (func (export "c") (result i32) (global.get (global $s "g")))
  (func (export "d") (result i32)
    (memory.copy $own (memory $s "m") (i32.const 0) (i32.const 8) (i32.const 1))
    (memory.init (memory $s "m") $d (i32.const 0) (i32.const 0) (i32.const 1))
    (table.init (table $s "t") $p (i32.const 0) (i32.const 0) (i32.const 1))
    (table.copy (table $s "t") (table $s "t") (i32.const 1) (i32.const 0) (i32.const 1))
    (i32.add (i32.add (i32.load $own (i32.const 0)) (memory.size (memory $s "m"))) (table.size (table $s "t"))))
  (func (export "e") (result i32)
    (block $h (result i32) (try_table (catch (tag $s "e") $h) (throw (tag $s "e") (i32.const 11))) unreachable))
  (func (export "l") (result i32)
    try (result i32) i32.const 12 throw (tag $s "e") catch (tag $s "e") end)
  (func (export "t") (result i32) (return_call (func $s "f")))
  (func (export "v") (result i32)
    (i8x16.extract_lane_u 1 (v128.load8_lane (memory $s "m") 1 (i32.const 8) (v128.const i64x2 0 0)))))
(assert_return (invoke "a") (i32.const 7))
(assert_return (invoke "b") (i32.const 5))
(assert_return (invoke "c") (i32.const 30))
(assert_return (invoke "d") (i32.const 10))
(assert_return (invoke "e") (i32.const 11))
(assert_return (invoke "l") (i32.const 12))
(assert_return (invoke "t") (i32.const 7))
(assert_return (invoke "v") (i32.const 5))
(assert_return (invoke "again") (i32.const 7))
(assert_return (get "g") (i32.const 30))

;; An exported module carries the imported one that it aliases.
(module $top
  (module $One (func (export "n") (result i32) i32.const 1))
  (module $Two (func (export "n") (result i32) i32.const 2))
  (type $N (module (export "n" (func (result i32)))))
  (module $Wrap
    (import "m" (module $m (type outer $top $N)))
    (module $In
      (module $Deep
        (instance $i (instantiate (module outer $Wrap $m)))
        (func (export "n") (result i32) (i32.mul (call (func $i "n")) (i32.const 10))))
      (instance $d (instantiate $Deep)) (export $d))
    (export "m" (module $In)))
  (instance $w1 (instantiate $Wrap (import "m" (module $One))))
  (instance $w2 (instantiate $Wrap (import "m" (module $Two))))
  (instance $w3 (instantiate $Wrap (import "m" (module $w2 "m"))))
  (instance $a (instantiate (module $w1 "m")))
  (instance $b (instantiate (module $w3 "m")))
  (export "a" (instance $a))
  (func (export "r") (result i32) (i32.add (call (func $a "n")) (call (func $b "n")))))
(assert_return (invoke "r") (i32.const 210))
(assert_return (invoke "a.n") (i32.const 10))

;; Modules and instances with inline imports and exports.
(module $P
  (type $T (func (result i32)))
  (module $M (export "M") (type $U (alias outer $P $T)) (func (export "f") (type $U) i32.const 3))
  (instance $i (export "i") (export "j") (instantiate $M))
  (func $f (export "f") (alias $i "f"))
  (module $C
    (module $A (alias outer $P $M))
    (instance $x (import "x") (export "f" (func (result i32))))
    (instance $a (instantiate $A))
    (func (export "g") (type outer $P $T) (i32.add (call (func $a "f")) (call (func $x "f")))))
  (instance $c (instantiate $C (import "x" (instance $i))))
  (export "g" (func $c "g")))
(assert_return (invoke "g") (i32.const 6))
(assert_return (invoke "j.f") (i32.const 3))

;; Two-level imports take an index as an instance too.
(module
  (module (func (export "a") (result i32) i32.const 1) (func (export "b") (result i32) i32.const 2))
  (module
    (import "i" "a" (func (result i32)))
    (import "k" "a" (func (result i32)))
    (import "i" "b" (func (result i32)))
    (alias 0 "b" (func))
    (func (export "r") (result i32) (i32.add (call 3) (call 1))))
  (instance (instantiate 0))
  (instance (instantiate 1 (import "i" (instance 0)) (import "k" (instance 0))))
  (export "r" (func 1 "r")))
(assert_return (invoke "r") (i32.const 3))

(assert_invalid
  (module
    (module $A (import "f" (func)))
    (func $g)
    (instance (instantiate $A (import "f" (func $g)))))
  "local")
(assert_invalid
  (module
    (module $A (import "f" (memory 1)))
    (memory $g 1)
    (instance (instantiate $A (import "f" (memory $g)))))
  "local")
(assert_invalid
  (module
    (module $A)
    (instance $i (instantiate $A))
    (instance (instantiate $A (import "f" (instance $i)) (import "f" (instance $i)))))
  "dup")
(assert_invalid (module $P (module (alias outer $P $L (module))) (module $L)) "later")
(assert_invalid (module $P (module $S (alias outer $P $S (module)))) "self")
(assert_invalid (module (instance $a (instantiate $M)) (module $M)) "later")
(assert_invalid
  (module
    (module $M (import "i" (instance)))
    (instance $a (instantiate $M (import "i" (instance $a)))))
  "self")
(assert_invalid
  (module
    (module $M (func (export "f")))
    (instance $i (instantiate $M))
    (export $i)
    (func (export "f")))
  "dup")
(assert_invalid
  (module
    (module $M (func (export "f")))
    (instance $i (instantiate $M))
    (export $i)
    (export $i))
  "dup")
(assert_invalid (module $P (import "f" (func $f)) (module (alias outer $P $f (func)))) "outer func")
(assert_invalid (module (type $T (func)) (module (func (type $T)))) "no shadow")
(assert_invalid (module (type $I (instance)) (func (type $I))) "kind")
(assert_invalid (module (type $I (instance)) (import "m" (module (type $I)))) "kind")
(assert_invalid (module (type (instance (import "a" (func))))) "import in instance type")
(assert_invalid
  (module
    (module $M (global (export "g") (mut i32) (i32.const 0)))
    (module $U (import "g" (global i32)))
    (instance $i (instantiate $M))
    (instance (instantiate $U (import "g" (global $i "g")))))
  "mut")
(assert_invalid
  (module
    (module $M (func (export "f")) (func (export "h")))
    (module $U (import "i" (instance $i (export "f" (func)))) (export "i" (instance $i)))
    (instance $m (instantiate $M))
    (instance $u (instantiate $U (import "i" (instance $m))))
    (alias $u "i" (instance $j))
    (alias $j "h" (func)))
  "hidden")
(assert_trap
  (module
    (module $M (func $s unreachable) (start $s))
    (instance (instantiate $M)))
  "unreachable")
(assert_trap
  (module
    (module $M (memory 0) (data (i32.const 1) "a"))
    (instance (instantiate $M)))
  "out of bounds memory access")
