;; RUN: wasmweld wast %
;; What needs a missing proposal is skipped by its name, with all that depends on it and no more.
(module $switching (type (func)) (type (cont 0)) (func (export "f")))
(register "switching")
(assert_return (invoke "f"))
(module (import "switching" "f" (func)))
(component (type (stream u8)))
(module (func (export "f")))
(assert_return (invoke "f"))
