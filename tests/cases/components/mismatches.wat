;; RUN(1): wasmweld inspect % -L imports
;; RUN(1): sed 's/@1.0.0/@2.0.0/' % >newer.wat; wasmweld inspect newer.wat -L imports
;; RUN(1): sed 's/"read"/"reed"/' % >misspelt.wat; wasmweld inspect misspelt.wat -L imports
(component
  (import "demo:tally/counters@1.0.0" (instance
    (export "counter" (type $counter (sub resource)))
    (export "read" (func (param "it" (borrow $counter)) (result (option string))))))
  (import "wasi:random/random@0.2.3" (instance (export "get-random-u64" (func (result u32))))))
