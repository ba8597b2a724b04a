(module $counter
  (memory 1)
  (data (i32.const 16) "a counter\00")
  (global $total (mut i32) (i32.const 100))
  (func $add (export "add") (param $amount i32) (result i32)
    (local $sum i32)
    (local.set $sum (i32.add (global.get $total) (local.get $amount))) ;; sum
    (global.set $total (local.get $sum)) ;; store
    (i32.div_u (local.get $sum) (local.get $amount)))) ;; divide
