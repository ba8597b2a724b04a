;; A script that runs nothing may import what it does not define, in the syntax of module linking.
(module
  (import "library" (instance $library (export "f" (func))))
  (alias $library "f" (func)))
(assert_invalid (module (instance (instantiate 0))) "unknown module")
