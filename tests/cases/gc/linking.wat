;; RUN: wasmweld run % -L imports --invoke main
;; RUN: wasmweld flatten % -L imports -o flat.wasm && wasmweld run flat.wasm --invoke main
;; RUN: wasmweld bundle % -L imports -o one.wasm && WASMWELD_GC_STRESS=1 wasmweld run one.wasm -L imports --invoke main
;; RUN: wasmweld inspect % --format wit
;; RUN: wasmweld inspect imports/shapes.wat --format wit
;; Equal recursion groups are one type in every module, and a constant object is one object.
(module $parent
  (type $linked (instance))
  (rec
    (type $area (sub (func (param (ref $shape)) (result i32))))
    (type $shape (sub (struct (field $area (ref $area)) (field $next (mut (ref null $shape)))))))
  (type $sides (array i16))
  (import "shapes" (instance $shapes
    (export "unit" (global (ref $shape)))
    (export "hidden" (global externref))
    (export "sides" (global (ref $sides)))
    (export "square" (func (param i32) (result (ref $shape))))))

  (module $sum
    ;; One member brings its whole group along, and its fields keep their names.
    (alias outer $parent $shape (type $shape))
    (alias outer $parent $area (type $area))
    (type $pair (array (ref null 0)))
    (import "unit" (global $unit (ref $shape)))
    (table $known 2 (ref null $shape) (global.get $unit))
    (global $pair (ref $pair) (array.new_fixed 2 2 (global.get $unit) (ref.null none)))
    (func $sum (export "sum") (type $area)
      (call_ref $area (local.get 0) (struct.get $shape $area (local.get 0)))
      (br_on_null 0 (struct.get 0 $next (local.get 0)))
      (i32.add (call $sum)))
    (func (export "same") (result i32)
      (ref.eq (table.get $known (i32.const 1)) (array.get $pair (global.get $pair) (i32.const 0)))))
  (instance $sum (instantiate $sum (import "unit" (global $shapes "unit"))))
  (alias $sum "sum" (func $sum))
  (alias $shapes "unit" (global $unit))
  (global $again anyref (any.convert_extern (global.get (global $shapes "hidden"))))
  (export "sum" (func $sum))

  (func (export "main") (result i32 i32 i32 i32)
    (call $sum (call (func $shapes "square") (i32.const 6)))
    (call (func $sum "same"))
    (ref.eq (ref.cast eqref (global.get $again)) (global.get $unit))
    (array.get_s $sides (global.get (global $shapes "sides")) (i32.const 999))))
