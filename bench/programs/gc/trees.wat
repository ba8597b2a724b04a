;; Short-lived binary trees of many sizes, beside one that lives throughout.
(module
  (type $node (struct (field $left (ref null $node)) (field $right (ref null $node))))

  (func $grow (param $depth i32) (result (ref $node))
    (if (i32.eqz (local.get $depth)) (then (return (struct.new_default $node))))
    (local.set $depth (i32.sub (local.get $depth) (i32.const 1)))
    (struct.new $node (call $grow (local.get $depth)) (call $grow (local.get $depth))))

  (func $count (param $tree (ref null $node)) (result i64)
    (if (ref.is_null (struct.get $node $left (local.get $tree))) (then (return (i64.const 1))))
    (i64.add (i64.const 1)
      (i64.add (call $count (struct.get $node $left (local.get $tree)))
               (call $count (struct.get $node $right (local.get $tree))))))

  (func (export "main") (result i64)
    (local $lasting (ref $node)) (local $depth i32) (local $left i32) (local $nodes i64)
    (local.set $nodes (call $count (call $grow (i32.const 19))))
    (local.set $lasting (call $grow (i32.const 18)))
    (local.set $depth (i32.const 4))
    (loop $depths
      (local.set $left (i32.shl (i32.const 1) (i32.sub (i32.const 22) (local.get $depth))))
      (loop $trees
        (local.set $nodes (i64.add (local.get $nodes) (call $count (call $grow (local.get $depth)))))
        (br_if $trees (local.tee $left (i32.sub (local.get $left) (i32.const 1)))))
      (local.set $depth (i32.add (local.get $depth) (i32.const 2)))
      (br_if $depths (i32.le_u (local.get $depth) (i32.const 18))))
    (i64.add (local.get $nodes) (call $count (local.get $lasting)))))
