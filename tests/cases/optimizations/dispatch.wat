;; An interpreter's handlers each end in their own copy of the dispatch. A table outside a loop, as in
;; `switches.wat`, is not copied.
;; RUN: wasmweld build % --target x86_64-linux --emit asm -o -
;; RUN: wasmweld run % --invoke interpret
(module
  (memory 1)
  (data (i32.const 0) "\00\01\02\03\04\05")
  (func $interpret (export "interpret") (result i32) (local $pc i32) (local $x i32)
    (loop $next
      (local.set $pc (i32.add (local.get $pc) (i32.const 1)))
      (block $stop (block $e (block $d (block $c (block $b (block $a
        (br_table $a $b $c $d $e $stop (i32.load8_u (i32.sub (local.get $pc) (i32.const 1)))))
        (local.set $x (i32.add (local.get $x) (i32.const 9))) (br $next))
        (local.set $x (i32.mul (local.get $x) (local.get $x))) (br $next))
        (local.set $x (i32.xor (local.get $x) (i32.const 6))) (br $next))
        (local.set $x (i32.shl (local.get $x) (i32.const 4))) (br $next))
        (local.set $x (i32.or (local.get $x) (i32.const 1))) (br $next)))
    (local.get $x)))
