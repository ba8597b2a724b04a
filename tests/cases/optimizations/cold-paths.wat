;; A path that can only trap goes after the rest, and its call costs the other path no saved register.
;; A path that goes on stays in line.
;; RUN: wasmweld build % --target x86_64-linux --emit asm -o -
;; RUN(134): wasmweld run % --invoke doomed -- 0
;; RUN: wasmweld run % --invoke ordinary -- 0
(module
  (memory 1)
  (func $doomed (export "doomed") (param i32) (result i32)
    (if (i32.eqz (local.get 0))
      (then (i32.store (i32.const 0) (memory.grow (i32.const 1))) (i32.store (i32.const 4) (local.get 0)) (unreachable)))
    (i32.load (local.get 0)))
  (func $ordinary (export "ordinary") (param i32) (result i32)
    (if (i32.eqz (local.get 0)) (then (i32.store (i32.const 0) (i32.const 5))))
    (i32.load (local.get 0))))
