;; A shuffle of one vector and its zero-extensions are one instruction. With two vectors, or a sign to
;; extend, they stay apart.
;; RUN: wasmweld build % --target x86_64-linux --emit asm -o -
;; RUN: wasmweld run % --invoke joined
;; RUN: wasmweld run % --invoke apart
(module
  (memory 1)
  (data (i32.const 0) "\00\01\02\03\84\05\06\07")
  (func $joined (export "joined") (result i32)
    (i32x4.extract_lane 0 (i32x4.extend_low_i16x8_u (i16x8.extend_low_i8x16_u
      (i8x16.shuffle 4 5 6 7 0 0 0 0 0 0 0 0 0 0 0 0 (v128.load (i32.const 0)) (v128.load (i32.const 16)))))))
  (func $apart (export "apart") (result i32)
    (i32x4.extract_lane 0 (i32x4.extend_low_i16x8_s (i16x8.extend_low_i8x16_u
      (i8x16.shuffle 4 21 6 7 0 0 0 0 0 0 0 0 0 0 0 0 (v128.load (i32.const 0)) (v128.load (i32.const 16))))))))
