(module $app
  (import "./counter.wat" (module $Counter (export "add" (func (param i32) (result i32)))))
  (instance $left (instantiate $Counter))
  (instance $right (instantiate $Counter))
  (func $run (export "run") (param $amount i32) (result i32)
    (local $first i32)
    (local.set $first (call (func $left "add") (i32.const 5))) ;; left
    (drop (call (func $right "add") (local.get $amount))) ;; right
    (local.get $first)))
