;; Adds fractions, and shows its working to the host.
(module
  (import "./fraction.wat" "reduce" (func $reduce (param i32 i32) (result i32 i32)))
  (import "host" "trace" (func $trace (param i32 i32)))
  (global $sums (export "sums") (mut i32) (i32.const 0))

  ;; a/b + c/d
  (func (export "add") (param $a i32) (param $b i32) (param $c i32) (param $d i32) (result i32 i32)
    (local $over i32) (local $under i32)
    (local.set $over
      (i32.add (i32.mul (local.get $a) (local.get $d)) (i32.mul (local.get $c) (local.get $b))))
    (local.set $under (i32.mul (local.get $b) (local.get $d)))
    (call $trace (local.get $over) (local.get $under))
    (call $reduce (local.get $over) (local.get $under))
    (global.set $sums (i32.add (global.get $sums) (i32.const 1)))))
