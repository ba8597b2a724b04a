(module
  (rec
    (type $area (sub (func (param (ref $shape)) (result i32))))
    (type $shape (sub (struct (field $area (ref $area)) (field $next (mut (ref null $shape)))))))
  (type $square (sub $shape (struct (field (ref $area)) (field (mut (ref null $shape))) (field $side i8))))
  (type $sides (array i16))
  (func $square (type $area) (local $side i32)
    (i32.mul (local.tee $side (struct.get_u $square $side (ref.cast (ref $square) (local.get 0)))) (local.get $side)))
  (global $unit (export "unit") (ref $square) (struct.new $square (ref.func $square) (ref.null none) (i32.const 0x101)))
  (global (export "hidden") externref (extern.convert_any (global.get $unit)))
  (global (export "sides") (ref $sides) (array.new $sides (i32.const 7) (i32.const 1000)))
  (func (export "square") (param i32) (result (ref $shape))
    (struct.new $square (ref.func $square) (global.get $unit) (local.get 0))))
