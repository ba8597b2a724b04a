;; Puts a fraction in its lowest terms. 0/0 traps.
(module
  (import "./gcd.wat" "gcd" (func $gcd (param i32 i32) (result i32)))
  (func (export "reduce") (param $over i32) (param $under i32) (result i32 i32)
    (local $divisor i32)
    (local.set $divisor (call $gcd (local.get $over) (local.get $under)))
    (i32.div_u (local.get $over) (local.get $divisor))
    (i32.div_u (local.get $under) (local.get $divisor))))
