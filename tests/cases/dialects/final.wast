;; The final dialect has no encoder, so these binaries are spelled out.

;; A module type has its own type space, and counts as a level for outer aliases.
(module binary
  "\00\61\73\6d\01\00\00\00"       ;; header
  "\01\05"                         ;; type section
  "\01\60\00\01\7f"                ;;   [] -> [i32]
  "\0e\24"                         ;; module section
  "\01\22"                         ;;   one module, which exports a function
  "\00\61\73\6d\01\00\00\00"       ;;     header
  "\01\05"                         ;;     type section
  "\01\60\00\01\7f"                ;;       [] -> [i32]
  "\03\02\01\00"                   ;;     function section
  "\07\05\01\01\67\00\00"          ;;     export section: "g"
  "\0a\06\01\04\00\41\2a\0b"       ;;     code section: i32.const 42
  "\0e\45"                         ;; module section
  "\01\43"                         ;;   one module, which imports the first
  "\00\61\73\6d\01\00\00\00"       ;;     header
  "\01\1b"                         ;;     type section
  "\02"                            ;;       two types
  "\60\00\01\7f"                   ;;       [] -> [i32]
  "\61\04"                         ;;       a module type of four members:
  "\01\60\00\01\7e"                ;;         its type 0, [] -> [i64]
  "\0f\01\01\07\00"                ;;         its type 1, the root's type 0
  "\0f\01\00\07\00"                ;;         its type 2, this module's type 0
  "\07\01\67\00\01"                ;;         export "g", a function of its type 1
  "\02\07\01\01\6d\00\ff\05\01"    ;;     import section: "m", a module of type 1
  "\0f\04\01\00\00\00"             ;;     instance section: module 0
  "\10\06\01\00\00\00\01\67"       ;;     alias section: function "g"
  "\07\05\01\01\67\00\00"          ;;     export section: "g"
  "\0f\08\01\00\01\01\01\6d\05\00" ;; instance section: module 1, given module 0 as "m"
  "\10\06\01\00\00\00\01\67"       ;; alias section: function "g"
  "\07\07\01\03\72\75\6e\00\00"    ;; export section: "run"
)
(assert_return (invoke "run") (i32.const 42))

;; Types nest.
(module binary
  "\00\61\73\6d\01\00\00\00" ;; header
  "\01\1b"                   ;; type section
  "\01"                      ;;   one type
  "\61\03"                   ;;   a module type of three members:
  "\01\62\02"                ;;     its type 0, an instance type of two members:
  "\01\60\00\00"             ;;       its type 0, [] -> []
  "\07\01\66\00\00"          ;;       export "f", a function of its type 0
  "\02\01\69\00\ff\06\00"    ;;     import "i", an instance of its type 0
  "\07\01\69\06\00"          ;;     export "i", an instance of its type 0
)

;; The space of a type starts empty.
(assert_invalid
  (module binary
    "\00\61\73\6d\01\00\00\00" ;; header
    "\01\0b"                   ;; type section
    "\02"                      ;;   two types
    "\60\00\00"                ;;   [] -> []
    "\62\01"                   ;;   an instance type of one member:
    "\07\01\66\00\00"          ;;     export "f", a function of type 0
  )
  "unknown type")

;; The types inside a type are not the module's, even once an alias brings them in.
(assert_invalid
  (module binary
    "\00\61\73\6d\01\00\00\00"    ;; header
    "\01\10"                      ;; type section
    "\02"                         ;;   two types
    "\60\00\00"                   ;;   [] -> []
    "\62\02"                      ;;   an instance type of two members:
    "\01\60\00\01\7f"             ;;     its type 0, [] -> [i32]
    "\07\01\66\00\00"             ;;     export "f", a function of its type 0
    "\02\07\01\01\69\00\ff\06\01" ;; import section: "i", an instance of type 1
    "\10\06\01\00\00\00\01\66"    ;; alias section: function "f"
    "\03\02\01\02"                ;; function section: type 2
    "\0a\06\01\04\00\41\2a\0b"    ;; code section: i32.const 42
  )
  "unknown type")

;; One file has one dialect.
(assert_invalid
  (module binary
    "\00\61\73\6d\01\00\00\00"    ;; header
    "\01\04\01\60\00\00"          ;; type section
    "\02\07\01\01\66\01\c0\00\00" ;; import section: single-level, as in the draft
    "\02\07\01\01\67\00\ff\00\00" ;; import section: single-level, as shipped
  )
  "mixes")
