;; Tail calls that pass more, as many and fewer arguments on the stack are all reallocated. A function
;; with four integer results is not, and `--timings` says so.
;; RUN: wasmweld build % --target x86_64-linux --emit asm --function start -o -
;; RUN: wasmweld build % --target x86_64-linux --emit asm --function seven -o -
;; RUN: wasmweld build % --target x86_64-linux --emit asm --timings 2>&1 >/dev/null | grep -v ms$
;; RUN: wasmweld run % --invoke start -- 10000000
(module
  (func $start (export "start") (param i64) (result i64)
    (return_call $seven (local.get 0)
      (i64.const 1) (i64.const 2) (i64.const 3) (i64.const 4) (i64.const 5) (i64.const 6)))
  (func $seven (param $left i64) (param i64 i64 i64 i64 i64 i64) (result i64)
    (if (i64.eqz (local.get $left)) (then (return_call $one (local.get 6))))
    (return_call $twelve (i64.sub (local.get $left) (i64.const 1))
      (local.get 2) (local.get 3) (local.get 4) (local.get 5) (local.get 6) (local.get 1)
      (i64.const 10) (i64.const 20) (i64.const 30) (i64.const 40) (i64.const 50)))
  (func $twelve (param i64 i64 i64 i64 i64 i64 i64 i64 i64 i64 i64 i64) (result i64)
    (return_call $seven (local.get 0) (local.get 1) (local.get 2) (local.get 3) (local.get 4)
      (local.get 5) (i64.add (local.get 6) (i64.sub (local.get 11) (local.get 7)))))
  (func $one (param i64) (result i64) (i64.mul (local.get 0) (i64.const 3)))
  (func $four (export "four") (param i64) (result i64 i64 i64 i64)
    (local.get 0) (local.get 0) (local.get 0) (local.get 0)))
