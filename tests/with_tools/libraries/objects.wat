;; Objects as they cross the C interface. See objects.c.
(module
  (type $list (struct (field $head i32) (field $tail (ref null $list))))
  (type $bytes (array i8))
  (import "host" "visit" (func $visit (param (ref $list) externref) (result (ref null $list) externref)))
  (global $kept (export "kept") (mut (ref null $list)) (ref.null none))
  (tag $thrown (param (ref $list)))

  (func $cons (export "cons") (param i32 (ref null $list)) (result (ref $list))
    (struct.new $list (local.get 0) (local.get 1)))
  (func $sum (export "sum") (param $list (ref null $list)) (result i32) (local $sum i32)
    (loop $walk
      (local.get $sum)
      (struct.get $list $head (br_on_null 1 (local.get $list)))
      (local.set $sum (i32.add))
      (local.set $list (struct.get $list $tail (local.get $list)))
      (br $walk))
    unreachable)
  (func (export "bytes") (param i32) (result anyref) (array.new_default $bytes (local.get 0)))
  (func (export "conceal") (param anyref) (result externref) (extern.convert_any (local.get 0)))
  (func (export "reveal") (param externref) (result anyref) (any.convert_extern (local.get 0)))
  (func (export "catch") (param (ref $list)) (result exnref)
    (try_table (catch_all_ref 0) (throw $thrown (local.get 0)))
    unreachable)
  (func (export "unwrap") (param exnref) (result (ref $list))
    (try_table (catch $thrown 0) (throw_ref (local.get 0)))
    unreachable)

  ;; A young object waits in this frame while the host calls back.
  (func (export "tour") (param $pointer externref) (result i32 externref) (local $waiting (ref $list))
    (local.set $waiting (call $cons (i32.const 100) (ref.null none)))
    (local.set $pointer (call $visit (call $cons (i32.const 20) (ref.null none)) (local.get $pointer)))
    (i32.add (call $sum) (call $sum (local.get $waiting)))
    (local.get $pointer))

  (func (export "hoard")
    (loop $more (global.set $kept (call $cons (i32.const 1) (global.get $kept))) (br $more))))
