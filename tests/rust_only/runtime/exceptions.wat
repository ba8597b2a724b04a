;; Keeps exceptions in every place that can hold one, throws many more, and adds up the first ones.
(module
  (tag $number (param i64))
  (tag $link (param exnref))
  (global $kept (mut exnref) (ref.null exn))
  (table $fixed 1 1 exnref)
  (table $growing 0 exnref)

  (func $make (param i64) (result exnref)
    (block (result exnref)
      (try_table (catch_all_ref 0) (throw $number (local.get 0)))
      (unreachable)))

  (func $wrap (param exnref) (result exnref)
    (block (result exnref)
      (try_table (catch_all_ref 0) (throw $link (local.get 0)))
      (unreachable)))

  (func $open (param $exception exnref) (result i64)
    (loop $inner (result i64)
      (local.set $exception
        (block $link (result exnref)
          (try_table (catch $number 2) (catch $link $link) (throw_ref (local.get $exception)))
          (unreachable)))
      (br $inner)))

  (func $churn (param $count i32)
    (loop
      (drop (call $wrap (call $make (i64.const -1))))
      (br_if 0 (local.tee $count (i32.sub (local.get $count) (i32.const 1))))))

  ;; Each frame holds an exception that is worth one.
  (func $nest (param $depth i32) (param $throws i32) (result i64)
    (local $own exnref)
    (if (i32.eqz (local.get $depth))
      (then (call $churn (local.get $throws)) (return (i64.const 0))))
    (local.set $own (call $make (i64.const 1)))
    (i64.add (call $nest (i32.sub (local.get $depth) (i32.const 1)) (local.get $throws))
      (call $open (local.get $own))))

  (func (export "run") (param $throws i32) (result i64)
    (local $links i32)
    (global.set $kept (call $make (i64.const 1_000)))
    (loop
      (global.set $kept (call $wrap (global.get $kept)))
      (br_if 0 (i32.ne (local.tee $links (i32.add (local.get $links) (i32.const 1))) (i32.const 100_000))))
    (table.set $fixed (i32.const 0) (call $make (i64.const 20_000)))
    (drop (table.grow $growing (call $make (i64.const 300_000)) (i32.const 5)))
    (i64.add
      (i64.add (call $nest (i32.const 999) (local.get $throws)) (call $open (global.get $kept)))
      (i64.add (call $open (table.get $fixed (i32.const 0))) (call $open (table.get $growing (i32.const 4)))))))
