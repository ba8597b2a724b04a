;; Shared-everything linking: two programs share the code of three libraries, and no state.
;;
;;   wasmweld run app.wat -L . --invoke both
(module $app
  (type $Libc (instance
    (export "memory" (memory 1))
    (export "malloc" (func (param i32) (result i32)))
    (export "used" (func (result i32)))))
  (type $Zip (instance
    (export "zip" (func (param i32 i32) (result i32 i32)))))
  (type $Program (instance
    (export "run" (func (result i32)))
    (export "used" (func (result i32)))))

  (type $LibcModule (module (export $Libc)))
  (type $Libzip (module
    (import "libc" (instance (type outer $app $Libc)))
    (export $Zip)))
  (type $Libimg (module
    (import "libc" (instance (type outer $app $Libc)))
    (import "libzip" (instance (type outer $app $Zip)))
    (export "compress" (func (param i32 i32) (result i32 i32)))))

  (import "libc" (module $libc (type $LibcModule)))
  (import "libzip" (module $libzip (type $Libzip)))
  (import "libimg" (module $libimg (type $Libimg)))
  (import "zipper" (module $Zipper
    (import "libc" (module (type outer $app $LibcModule)))
    (import "libzip" (module (type outer $app $Libzip)))
    (export $Program)))
  (import "imgmgk" (module $Imgmgk
    (import "libc" (module (type outer $app $LibcModule)))
    (import "libzip" (module (type outer $app $Libzip)))
    (import "libimg" (module (type outer $app $Libimg)))
    (export $Program)))

  (instance $zipper (instantiate $Zipper
    (import "libc" (module $libc))
    (import "libzip" (module $libzip))))
  (instance $imgmgk (instantiate $Imgmgk
    (import "libc" (module $libc))
    (import "libzip" (module $libzip))
    (import "libimg" (module $libimg))))

  ;; These give the entry points `zipper.run` and `imgmgk.run`.
  (export "zipper" (instance $zipper))
  (export "imgmgk" (instance $imgmgk))

  ;; Runs both programs, and gives each one's result and how much of its own heap it used.
  (func (export "both") (result i32 i32 i32 i32)
    (call (func $zipper "run"))
    (call (func $imgmgk "run"))
    (call (func $zipper "used"))
    (call (func $imgmgk "used"))))
