;; RUN(1): wasmweld build %
(module
  (module $outer
    (module $inner
	(func (; é ;) (result i32)
	  (; é ;) (i32.add (i32.const 1) (f32.const 2))))))
