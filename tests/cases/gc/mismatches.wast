;; The linking layer compares defined types by their recursion groups and declared supertypes.
(module
  (type $base (sub (func (result anyref))))
  (module $m
    (alias outer 0 $base (type $base))
    (type $derived (sub $base (func (result i31ref))))
    (func (export "f") (type $derived) (ref.i31 (i32.const 3))))
  (module $user
    (alias outer 0 $base (type $base))
    (import "f" (func $f (type $base)))
    (table funcref (elem $f))
    (func (export "g") (result anyref) (call_indirect (type $base) (i32.const 0))))
  (instance $m (instantiate $m))
  (instance $user (instantiate $user (import "f" (func $m "f"))))
  (export "g" (func $user "g")))
(assert_return (invoke "g") (ref.i31))

(assert_invalid
  (module
    (module $m (rec (type $f (func)) (type (struct))) (func (export "f") (type $f)))
    (module $user (import "f" (func)))
    (instance $m (instantiate $m))
    (instance (instantiate $user (import "f" (func $m "f")))))
  "recursion group")
(assert_invalid
  (module (type (instance (type $a (sub (struct (field i32)))) (type (sub $a (struct (field i64)))))))
  "sub type must match super type")
(assert_invalid
  (module (type (instance (rec (type $a (sub $b (struct))) (type $b (sub $a (struct)))))))
  "a supertype must be defined before its subtypes")
(assert_invalid (module (type $s (struct)) (import "f" (func (type $s)))) "expected the type of a function")
(assert_invalid
  (module (type $i (instance)) (func (drop (ref.test (ref $i) (ref.null func)))))
  "is a module or instance type")
