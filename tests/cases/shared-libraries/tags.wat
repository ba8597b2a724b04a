;; RUN: wasmweld run % --link libthrow.so=imports/libthrow.so --invoke catch
;; A tag is one tag everywhere, whether a library defines it or none does.
(module
  (import "env" "__c_longjmp" (tag $jump (param i32)))
  (import "env" "own" (tag $own (param i32)))
  (import "env" "jump" (func $jump))
  (import "env" "raise" (func $raise))
  (func (export "catch") (result i32 i32)
    (block (result i32) (try_table (catch $jump 0) (call $jump)) (i32.const 0))
    (block (result i32) (try_table (catch $own 0) (call $raise)) (i32.const 0))))
