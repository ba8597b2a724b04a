;; RUN: wasmweld run % --invoke same
;; RUN(1): wasmweld flatten % -o flat.wasm
;; One module cannot give such a table an object that a global of its own has too.
(module
  (module $owner (type $t (struct)) (global (export "g") (ref eq) (struct.new $t)))
  (instance $owner (instantiate $owner))
  (alias $owner "g" (global $g))
  (table 1 (ref eq) (global.get $g))
  (func (export "same") (result i32) (ref.eq (table.get (i32.const 0)) (global.get $g))))
