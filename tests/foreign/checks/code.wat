;; What the runtime and the calling convention take part in. A wrong result traps.
(module
  (memory 1)
  (table $functions 1 funcref)
  (tag $thrown (param i64 f64))
  (type $step (func (param i32 i64) (result i64)))
  (data $word "weld")
  (elem declare func $sum)

  (func $expect (param i32) (if (i32.eqz (local.get 0)) (then unreachable)))
  (func $sum (type $step)
    (if (i32.eqz (local.get 0)) (then (return (local.get 1))))
    (return_call_indirect (type $step)
      (i32.sub (local.get 0) (i32.const 1))
      (i64.add (local.get 1) (i64.extend_i32_u (local.get 0)))
      (i32.const 9)))
  (func $descend (param i32)
    (if (i32.eqz (local.get 0)) (then (throw $thrown (i64.const -7) (f64.const 2.5))))
    (call $descend (i32.sub (local.get 0) (i32.const 1)))
    unreachable)

  (func (export "_start")
    (call $expect (i32.eq (memory.grow (i32.const 99)) (i32.const 1)))
    (memory.fill (i32.const 8) (i32.const 3) (i32.shl (memory.size) (i32.const 14)))
    (memory.init $word (i32.const 4) (i32.const 0) (i32.const 4))
    (memory.copy (i32.const 4000000) (i32.const 0) (i32.shl (memory.size) (i32.const 13)))
    (call $expect (i32x4.all_true
      (i32x4.eq (v128.load (i32.const 4000000)) (v128.const i32x4 0 0x646c6577 0x03030303 0x03030303))))

    (call $expect (i32.eq (table.grow $functions (ref.func $sum) (i32.const 9)) (i32.const 1)))
    (call $expect (i64.eq (call $sum (i32.const 1000000) (i64.const 0)) (i64.const 500000500000)))

    (block $caught (result i64 f64)
      (try_table (catch $thrown $caught) (call $descend (i32.const 10000)))
      unreachable)
    (call $expect (f64.eq (f64.const 2.5)))
    (call $expect (i64.eq (i64.const -7)))))
