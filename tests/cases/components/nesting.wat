;; A string goes through two instances of one nested component, whose code is a module that it imports.
;; RUN: wasmweld run % --invoke length -- 'naïve 😀'
;; RUN: wasmweld inspect %
(component $Root
  (core module $Counter
    (import "next" "length" (func $next (param i32 i32) (result i32)))
    (func (export "length") (param i32 i32) (result i32)
      (i32.add (i32.mul (call $next (local.get 0) (local.get 1)) (i32.const 100)) (local.get 1))))
  (core module $Memory (memory (export "memory") 1)
    (func (export "realloc") (param i32 i32 i32 i32) (result i32) (i32.const 8))
    (func (export "length") (param i32 i32) (result i32) (local.get 1)))
  (component $Stage
    (import "code" (core module $Code
      (import "next" "length" (func (param i32 i32) (result i32)))
      (export "length" (func (param i32 i32) (result i32)))))
    (import "next" (func $next (param "text" string) (result u32)))
    (core instance $state (instantiate $Memory))
    (alias core export $state "memory" (core memory $memory))
    (core func $next (canon lower (func $next) (memory $memory) string-encoding=utf16))
    (core instance $code (instantiate $Code (with "next" (instance (export "length" (func $next))))))
    (func (export "length") (param "text" string) (result u32)
      (canon lift (core func $code "length") (memory $memory) (realloc (core func $state "realloc"))
        string-encoding=utf16)))
  (component $Last
    (core instance $state (instantiate $Memory))
    (func (export "length") (param "text" string) (result u32)
      (canon lift (core func $state "length") (memory (core memory $state "memory"))
        (realloc (core func $state "realloc")))))
  (instance $last (instantiate $Last))
  (instance $inner (instantiate $Stage (with "code" (core module $Counter)) (with "next" (func $last "length"))))
  (instance $outer (instantiate $Stage (with "code" (core module $Counter)) (with "next" (func $inner "length"))))
  (export "length" (func $outer "length")))
