//! Gives meaning to `declarations.rs`. A test gives it another, and checks it against Darwin's headers.

#![allow(
    non_camel_case_types,
    non_upper_case_globals,
    dead_code,
    reason = "the names are Darwin's, and a structure is whole"
)]

macro_rules! constants {
    ($($name:ident = $value:expr),* $(,)?) => {
        $(pub const $name: usize = $value as i64 as usize;)*
    };
}

macro_rules! errors {
    ($($name:ident = $value:literal),* $(,)?) => {
        /// Darwin's number for each of WASI's errors, in their order.
        pub const ERRORS: &[u8] = &[$($value),*];
    };
}

macro_rules! structures {
    ($($name:ident = $_in_c:literal { $($field:ident: $ty:ty),* $(,)? })*) => {$(
        #[derive(Clone, Copy, Default)]
        #[repr(C)]
        pub struct $name {
            $(pub $field: $ty,)*
        }
    )*};
}

macro_rules! offsets {
    ($($($architecture:literal)? $name:ident = $value:literal: $_type:literal . $_field:literal;)*) => {
        $($(#[cfg(target_arch = $architecture)])? pub const $name: usize = $value;)*
    };
}

/// Each argument is an integer or a pointer, which a word can carry. Those after `;` are variadic.
macro_rules! functions {
    ($($name:ident $($suffix:literal)? ($($parameter:ident),* $(; $($_variadic:ident),+)?) -> $result:ty;)*) => {
        $(functions!(@one $name [$($suffix)?] [$($parameter)*] [$($($_variadic)+)?] $result);)*
    };
    (@one $name:ident [$($suffix:literal)?] [$($parameter:ident)*] [] $result:ty) => {
        unsafe extern "C" {
            $(#[cfg_attr(target_arch = "x86_64", link_name = concat!(stringify!($name), $suffix))])?
            pub fn $name($($parameter: usize),*) -> $result;
        }
    };
    (@one $name:ident [] [$($parameter:ident)*] [$($_variadic:ident)+] $result:ty) => {
        unsafe extern "C" {
            pub fn $name($($parameter: usize),*, ...) -> $result;
        }
    };
}

include!("declarations.rs");
