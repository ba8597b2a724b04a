;; RUN(1): wasmweld build % -L imports
;; Neither WASI nor a file that is there to be found fills a gap in an `instantiate`.
(module
  (import "greeter" (module $Greeter))
  (import "user" (module $User (import "./counter.wat" (instance (export "increment" (func (result i32)))))))
  (instance (instantiate $Greeter)))
