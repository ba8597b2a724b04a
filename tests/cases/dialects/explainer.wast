;; Text that the shipped tools do not read: the rest of the explainer's forms, and Wasm 3.0 inside
;; the linking layer. Tests also run each module here as `bundle` writes it.

;; Inverted aliases of every sort, with inline exports.
(module $Root
  (type $get (func (result i32)))
  (module $Three (func (export "get") (result i32) (i32.const 3)))
  (module $User
    (type $get (alias outer $Root $get))
    (module $Three (alias outer $Root $Three))
    (instance $three (instantiate $Three))
    (func $three (export "three") (alias $three "get"))
    (func (export "get") (type $get) (i32.mul (call $three) (call (func $three)))))
  (instance $user (instantiate $User))
  (func (export "run") (alias $user "get")))
(assert_return (invoke "run") (i32.const 9))

;; A zero-level export takes no indices: memory 0 and function 0 are still the module's own.
(module
  (module $Other
    (memory (export "memory") 1)
    (data (i32.const 0) "\01")
    (global (export "global") i32 (i32.const 1))
    (func (export "other") (result i32) (i32.const 1)))
  (instance $other (instantiate $Other))
  (export $other)
  (memory 1)
  (data (i32.const 0) "\1e")
  (global i32 (i32.const 400))
  (func (result i32) (i32.add (global.get 0) (i32.load8_u (i32.const 0))))
  (func (export "run") (result i32) (call 0)))
(assert_return (invoke "run") (i32.const 430))
(assert_return (invoke "other") (i32.const 1))

;; A type has an index space of its own, which may hold definitions and aliases.
(module $Root
  (module $Eleven (func (export "get") (result i32) (i32.const 11)))
  (module $User
    (type $unused (func (param f64)))
    (type $Getter (instance (type (func (result i32))) (export "get" (func (type 0)))))
    (import "eleven" (module $Eleven
      (alias outer $User $Getter (type $Own))
      (export $Own)))
    (instance $eleven (instantiate $Eleven))
    (export $eleven))
  (instance $user (instantiate $User (import "eleven" (module $Eleven))))
  (export "run" (func $user "get")))
(assert_return (invoke "run") (i32.const 11))

;; Tags are aliased and passed like anything else, and exceptions cross instances.
(module
  (module $Tags (tag (export "failure") (param i32)))
  (module $Thrower
    (import "failure" (tag $failure (param i32)))
    (func (export "fail") (throw $failure (i32.const 13))))
  (instance $tags (instantiate $Tags))
  (instance $thrower (instantiate $Thrower (import "failure" (tag $tags "failure"))))
  (func (export "run") (result i32)
    (block $caught (result i32)
      (try_table (catch (tag $tags "failure") $caught) (call (func $thrower "fail")))
      (i32.const 0))))
(assert_return (invoke "run") (i32.const 13))

;; An aliased type refers to one that the nested module lacks, and types are still named by number.
(module $Root
  (type $get (func (result i32)))
  (type $apply (func (param (ref $get)) (result i32)))
  (module $Apply
    (alias outer $Root $apply (type))
    (type (func (result i64)))
    (func $wide (type 1) (i64.const 2))
    (elem declare func $wide)
    (func (export "apply") (type 0)
      (i32.add
        (call_ref (type outer $Root $get) (local.get 0))
        (i32.wrap_i64 (call_ref 1 (ref.func $wide))))))
  (instance $apply (instantiate $Apply))
  (func $fifteen (type $get) (i32.const 15))
  (elem declare func $fifteen)
  (func (export "run") (result i32) (return_call (func $apply "apply") (ref.func $fifteen))))
(assert_return (invoke "run") (i32.const 17))

;; Inline aliases in segments and bulk instructions, in both orders of operands.
(module
  (module $State
    (memory (export "memory") i64 1)
    (table (export "table") 2 funcref)
    (func (export "one") (result i32) (i32.const 1)))
  (instance $state (instantiate $State))
  (data (memory $state "memory") (i64.const 0) "\10")
  (data $passive "\20\40")
  (elem (table $state "table") (i32.const 1) func (func $state "one"))
  (func (export "run") (result i32)
    (memory.init $passive (memory $state "memory") (i64.const 1) (i32.const 0) (i32.const 1))
    (memory.init (memory $state "memory") $passive (i64.const 2) (i32.const 1) (i32.const 1))
    (i32.add (i32.load (i64.const 0)) (call_indirect (result i32) (i32.const 1)))))
(assert_return (invoke "run") (i32.const 0x402011))

;; Names that need quoting, annotations, and a branch hint, in a module whose text is rewritten.
(module
  (module $"a b" (@name "inner") (export "é\t") (@custom "note" "kept")
    (func (export "\"") (result i32) (i32.const 19)))
  (@unknown (func 0 "not an alias"))
  (instance $"(i)" (instantiate $"a b"))
  (alias $"(i)" "\"" (func $"f\\"))
  (func (export "run") (result i32)
    (i32.const 1)
    (@metadata.code.branch_hint "\01") if (result i32) (call $"f\\") else (i32.const 0) end))
(assert_return (invoke "run") (i32.const 19))

(assert_invalid
  (module (module (func (export "f"))) (instance (instantiate 0)) (export 0) (func (export "f")))
  "duplicate export name")
(assert_invalid (module (type (func)) (type (module (export 0)))) "instance type")
(assert_invalid (module (type $t (func)) (module (func (type $t)))) "unknown type")
(assert_invalid (module (type $t (instance)) (func (local (ref null $t)))) "not a function type")
(assert_invalid (module (type (instance (export "t" (tag (result i32)))))) "tag result")
(assert_invalid (module (type (instance (export "m" (memory 2 1))))) "size minimum")
(assert_invalid (module (import "a" (instance (type $t))) (module) (type $t (instance))) "unknown type")
(assert_malformed (module quote "(type (instance (import \"a\" (func))))") "no imports")
(assert_malformed (module quote "(module $a) (module $a) (func)") "duplicate identifier")
(assert_malformed (module quote "(func) (import \"a\" (func))") "import after func")
