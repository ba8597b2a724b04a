;; A choice of the greater of two floats needs no branch, and still gives the second for a NaN.
;; "Greater or equal" differs on zeros of either sign, so it keeps its branch.
;; RUN: wasmweld build % --target x86_64-linux --emit asm -o -
;; RUN: wasmweld run % --invoke greater -- nan 1
;; RUN: wasmweld run % --invoke greater -- -0 0
;; RUN: wasmweld run % --invoke not_less -- -0 0
(module
  (func $greater (export "greater") (param f64 f64) (result f64)
    (select (local.get 0) (local.get 1) (f64.gt (local.get 0) (local.get 1))))
  (func $not_less (export "not_less") (param f64 f64) (result f64)
    (select (local.get 0) (local.get 1) (f64.ge (local.get 0) (local.get 1)))))
