;; RUN: code() { wasmweld build % --invoke run -O1 --emit asm --target x86_64-linux --function $1 | sed 's/  *;.*//'; }; diff <(code within) <(code across) | grep '^[<>]' || true
;; A call into another instance, with a memory of its own, differs from a call within one only in
;; its target.
(module
  (module $Other
    (memory 1)
    (func $theirs (export "load") (param i32) (result i32) (i32.load (local.get 0))))
  (instance $other (instantiate $Other))
  (memory 1)
  (func $ours (param i32) (result i32) (i32.load (local.get 0)))
  (func $within (param i32) (result i32) (i32.add (call $ours (local.get 0)) (local.get 0)))
  (func $across (param i32) (result i32)
    (i32.add (call (func $other "load") (local.get 0)) (local.get 0)))
  (func (export "run") (param i32) (result i32) (call $within (call $across (local.get 0)))))
