;; Segments before the first start function stay active, and later ones wait their turn.
;; RUN: wasmweld flatten % --text -o -
(module $app
  (module $Writer
    (import "memory" (memory 1))
    (global $count (mut i32) (i32.const 0))
    (data $text (i32.const 0) "text")
    (func $start (local $old i32)
      (block $done
        (@metadata.code.branch_hint "\00") (br_if $done (global.get $count))))
    (start $start))
  (module $Owner
    (memory $heap (export "memory") 1))
  (instance $owner (instantiate $Owner))
  (instance $first (instantiate $Writer (import "memory" (memory $owner "memory"))))
  (instance $second (instantiate $Writer (import "memory" (memory $owner "memory")))))
