//! The other targets: under QEMU, Wine, or the stand-in loader for macOS. The WASI suite runs there
//! too, from its own module.

mod darwin;
mod libraries;
mod linker;
mod machines;
mod macos;
mod programs;
mod scripts;
mod systems;
mod toolchains;
mod windows;

/// Declares a test for each foreign architecture, of a function that takes its name.
macro_rules! on_each_target {
    ($($function:ident),*) => {$(
        mod $function {
            #[test]
            fn aarch64() {
                super::$function("aarch64");
            }

            #[test]
            fn riscv64() {
                super::$function("riscv64");
            }

            #[test]
            fn s390x() {
                super::$function("s390x");
            }
        }
    )*};
}

/// Declares a test for each target of another system, of a function that takes its name.
macro_rules! on_each_system {
    ($(#[$attribute:meta])* $function:ident) => {
        mod $function {
            #[test]
            $(#[$attribute])*
            fn windows() {
                super::$function("x86_64-windows");
            }

            #[test]
            $(#[$attribute])*
            fn macos_arm() {
                super::$function("aarch64-macos");
            }

            #[test]
            $(#[$attribute])*
            fn macos_intel() {
                super::$function("x86_64-macos");
            }
        }
    };
}

pub(crate) use {on_each_system, on_each_target};
