;; $plugin imports no function, but can call whatever $trusted puts in their table. $sealed cannot.
;; RUN: wasmweld inspect %
;; RUN: wasmweld inspect % --format dot
(module
  (import "env" "launch" (func $launch))
  (module $Plugin
    (table (export "table") 1 funcref)
    (memory (export "memory") 1))
  (module $Trusted
    (import "launch" (func))
    (import "plugin" "table" (table 1 funcref))
    (elem (i32.const 0) 0))
  (module $Sealed
    (import "plugin" "memory" (memory 1)))
  (instance $plugin (instantiate $Plugin))
  (instance $trusted (instantiate $Trusted (import "launch" (func $launch)) (import "plugin" (instance $plugin))))
  (instance $sealed (instantiate $Sealed (import "plugin" (instance $plugin)))))
