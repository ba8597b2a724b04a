;; RUN: wasmweld build % --invoke echo -o echo
;; RUN: ./echo 'no "quotes" needed' '[{x: -1, tag: some(big)}, {x: 2}]' 'err((1.5, '"'\u{e9}'"'))' '{write, read}'
;; RUN: ./echo '' '[]' ok '{}'
;; RUN(2): ./echo '' '[{x: 128}]' ok '{}'
;; RUN(2): ./echo '' '[{tag: none}]' ok '{}'
;; RUN(2): ./echo '' '[]' ok '{run}'
;; RUN(2): ./echo $'\xff' '[]' ok '{}'
;; RUN(2): ./echo one
;; RUN(1): wasmweld build % --invoke ecko -o echo
;; RUN(1): wasmweld build % -o echo
(component
  (type $s (enum "small" "big")) (export $size "size" (type $s))
  (type $p (record (field "x" s8) (field "tag" (option $size)))) (export $point "point" (type $p))
  (type $m (flags "read" "write")) (export $mode "mode" (type $m))
  (type $outcome (result (error (tuple f32 char))))
  (core module $Code
    (memory (export "memory") 1)
    (global $next (mut i32) (i32.const 0))
    (func (export "realloc") (param i32 i32 i32 i32) (result i32)
      (global.set $next (i32.add (global.get $next) (i32.const 256)))
      (global.get $next))
    (func (export "echo") (param i32 i32 i32 i32 i32 f32 i32 i32) (result i32)
      (i32.store (i32.const 0) (local.get 0)) (i32.store (i32.const 4) (local.get 1))
      (i32.store (i32.const 8) (local.get 2)) (i32.store (i32.const 12) (local.get 3))
      (i32.store (i32.const 16) (local.get 4)) (f32.store (i32.const 20) (local.get 5))
      (i32.store (i32.const 24) (local.get 6)) (i32.store (i32.const 28) (local.get 7))
      (i32.const 0)))
  (core instance $code (instantiate $Code))
  (func (export "echo")
    (param "text" string) (param "points" (list $point)) (param "outcome" $outcome) (param "mode" $mode)
    (result (tuple string (list $point) $outcome $mode))
    (canon lift (core func $code "echo") (memory (core memory $code "memory")) (realloc (core func $code "realloc")))))
