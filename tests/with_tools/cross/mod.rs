//! The other targets, under QEMU. The WASI suite runs there too, from its own module.

mod libraries;
mod machines;
mod programs;
mod scripts;
mod toolchains;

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

pub(crate) use on_each_target;
