;; `version-1.profile` is of this program with a thousand rounds, so its functions must stay as they are.
(module
  (type $step (func (param i32 i32) (result i32)))
  (table funcref (elem $usual $rare $other_type))
  (func $usual (type $step)
    (if (i32.eq (local.get 1) (i32.const 0x5a5a)) (then unreachable))
    (i32.add (local.get 0) (local.get 1)))
  (func $rare (type $step) local.get 0 local.get 1 i32.sub)
  (func $other_type (param f64))
  (func $run (export "run") (param $rounds i32) (result i32) (local $i i32) (local $sum i32)
    (if (i32.eqz (local.get $rounds)) (then unreachable))
    (loop $next
      (local.set $i (i32.add (local.get $i) (i32.const 1)))
      (local.set $sum
        (call_indirect (type $step)
          (local.get $sum) (local.get $i) (i32.eq (local.get $i) (i32.const 1))))
      (br_if $next (i32.lt_u (local.get $i) (local.get $rounds))))
    (local.get $sum)))
