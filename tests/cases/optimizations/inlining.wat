;; A small callee leaves no call. One that makes a tail call needs its own frame, and stays.
;; RUN: wasmweld build % --target x86_64-linux --emit asm -o -
;; RUN: wasmweld run % --invoke inlined -- 21
;; RUN: wasmweld run % --invoke kept -- 21
(module
  (func $double (param i32) (result i32) (i32.add (local.get 0) (local.get 0)))
  (func $forward (param i32) (result i32) (return_call $double (local.get 0)))
  (func $inlined (export "inlined") (param i32) (result i32) (call $double (local.get 0)))
  (func $kept (export "kept") (param i32) (result i32) (call $forward (local.get 0))))
