;; A table of few ranges becomes comparisons. One of many stays a table.
;; RUN: wasmweld build % --target x86_64-linux --emit asm -o -
;; RUN: wasmweld run % --invoke few -- 0
;; RUN: wasmweld run % --invoke few -- 3
;; RUN: wasmweld run % --invoke few -- 4
;; RUN: wasmweld run % --invoke few -- -1
;; RUN: wasmweld run % --invoke many -- 4
;; RUN: wasmweld run % --invoke many -- -1
(module
  (func $few (export "few") (param i32) (result i32)
    (block $c (block $b (block $a (br_table $a $b $b $b $c (local.get 0)))
        (return (i32.const 10)))
      (return (i32.const 20)))
    (i32.const 30))
  (func $many (export "many") (param i32) (result i32)
    (block $c (block $b (block $a (br_table $a $b $a $b $a $b $c (local.get 0)))
        (return (i32.const 10)))
      (return (i32.const 20)))
    (i32.const 30)))
