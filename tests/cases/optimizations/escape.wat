;; An object that is only read and written is never made, even through a constructor that tests for
;; null, a cast and a loop. One that is stored elsewhere is, and needs no barrier while it is new.
;; RUN: wasmweld build % --target x86_64-linux --emit asm --function local -o -
;; RUN: wasmweld build % --target x86_64-linux --emit asm --function kept -o -
;; RUN: wasmweld run % --invoke local -- 100
(module
  (type $counter (struct (field $total (mut i32)) (field $owner (mut anyref))))
  (global $kept (export "global") (mut anyref) (ref.null none))
  (func $construct (param $this (ref null $counter)) (param $owner anyref) (result anyref)
    (if (ref.is_null (local.get $this)) (then (local.set $this (struct.new_default $counter))))
    (struct.set $counter $owner (local.get $this) (local.get $owner))
    (local.get $this))

  (func $local (export "local") (param $n i32) (result i32) (local $it (ref $counter))
    (local.set $it (ref.cast (ref $counter) (call $construct (ref.null none) (struct.new_default $counter))))
    (loop $sum
      (struct.set $counter $total (local.get $it) (i32.add (struct.get $counter $total (local.get $it)) (local.get $n)))
      (br_if $sum (local.tee $n (i32.sub (local.get $n) (i32.const 1)))))
    (struct.get $counter $total (local.get $it)))
  (func $kept (export "kept")
    (global.set $kept (call $construct (ref.null none) (global.get $kept)))))
