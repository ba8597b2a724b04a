;; Keeps a list alive on the stack through many collections.
(module
  (type $bytes (array i8))
  (type $node (struct (field $value i64) (field $next (ref null $node))))
  (func (export "_start") (local $list (ref null $node)) (local $count i64) (local $sum i64)
    (loop $more
      (local.set $list (struct.new $node (local.get $count) (local.get $list)))
      (global.set $latest (array.new_default $bytes (i32.const 1000)))
      (local.set $count (i64.add (local.get $count) (i64.const 1)))
      (br_if $more (i64.lt_u (local.get $count) (i64.const 100000))))
    (block $end
      (loop $next
        (local.set $sum (i64.add (local.get $sum) (struct.get $node $value (br_on_null $end (local.get $list)))))
        (local.set $list (struct.get $node $next (local.get $list)))
        (br $next)))
    (if (i64.ne (local.get $sum) (i64.const 4999950000)) (then unreachable)))
  (global $latest (export "latest") (mut (ref null $bytes)) (ref.null $bytes)))
