;; RUN: ! wasmweld run % --invoke depth 3000000 2>report; tail -1 report
;; RUN: wasmweld run % --invoke depth --stack-size 512M 3000000
;; RUN: wasmweld run % --invoke depth --stack-size 512m --bounds-checks explicit 3000000
;; RUN(2): wasmweld build % --invoke depth --stack-size 1K
(module
  (func $depth (export "depth") (param i32) (result i32)
    (if (result i32) (local.get 0)
      (then (i32.add (call $depth (i32.sub (local.get 0) (i32.const 1))) (i32.const 1)))
      (else (i32.const 0)))))
