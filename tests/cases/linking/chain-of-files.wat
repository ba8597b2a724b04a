;; RUN: for n in $(seq 2000); do echo "(module (func (export \"f\") (import \"./$((n - 1))\" \"f\") (result i32)))" > "$n.wat"; done
;; RUN: cp % 0.wat; wasmweld run 2000.wat --invoke f
;; A chain of files has no limit of its own.
(module (func (export "f") (result i32) (i32.const 42)))
