;; With a profile, the arm that runs falls through and the one that never did is cold. An indirect
;; call that mostly has one target tests for it and inlines it; one with many targets does not.
;; RUN: wasmweld run % --invoke run --profile-generate
;; RUN: wasmweld build % --invoke run --target x86_64-linux --emit asm --function run -o - --profile-use profiles.profile
;; RUN: wasmweld run % --invoke run --profile-use profiles.profile
(module
  (type $step (func (param i32) (result i32)))
  (table funcref (elem $triple $flip $halve $next))
  (func $triple (type $step) (i32.mul (local.get 0) (i32.const 3)))
  (func $flip (type $step) (i32.xor (local.get 0) (i32.const 0x55)))
  (func $halve (type $step) (i32.shr_u (local.get 0) (i32.const 1)))
  (func $next (type $step) (i32.add (local.get 0) (i32.const 1)))
  (func $run (export "run") (result i32) (local $i i32) (local $x i32)
    (loop $again
      (if (i32.eq (local.get $i) (i32.const 5000))
        (then (local.set $x (i32.div_u (local.get $x) (local.get $i))))
        (else (local.set $x (i32.add (local.get $x) (local.get $i)))))
      (local.set $x (call_indirect (type $step) (local.get $x) (i32.gt_u (local.get $i) (i32.const 9))))
      (local.set $x (call_indirect (type $step) (local.get $x) (i32.and (local.get $i) (i32.const 3))))
      (br_if $again (i32.ne (local.tee $i (i32.add (local.get $i) (i32.const 1))) (i32.const 1000))))
    (local.get $x)))
