//! What an instance may see of its host through WASI, besides directories.

use core::ffi::{CStr, c_char};

use crate::abi::VariableGrant;
use crate::wasi::Courtesies;

pub struct Grants {
    pub arguments: Strings,
    /// The process's variables in an executable, and those of the options in a library.
    pub environment: Strings,
    /// Whether the instance sees all of `environment`, or only what `variables` names.
    pub inherit_environment: bool,
    pub variables: &'static [VariableGrant],
    pub allow_all: bool,
    pub allow_net: bool,
    /// The host's descriptors for the standard streams, which stay the host's. Negative if closed.
    pub streams: [i32; 3],
    /// If the process is someone else's, which the instance must not end: the ways to spare it.
    pub library: Option<&'static Courtesies>,
}

impl Grants {
    pub const NONE: Grants = Grants {
        arguments: Strings::EMPTY,
        environment: Strings::EMPTY,
        inherit_environment: false,
        variables: &[],
        allow_all: false,
        allow_net: false,
        streams: [-1; 3],
        library: None,
    };
}

/// A list of C strings that outlives the instance.
#[derive(Clone, Copy)]
pub struct Strings(*const *const c_char);

impl Strings {
    pub const EMPTY: Strings = Strings(core::ptr::null());

    /// # Safety
    /// `list` must be null, or end with a null and stay as it is while the result is used.
    pub const unsafe fn new(list: *const *const c_char) -> Strings {
        Strings(list)
    }

    /// Each string, without the zero that follows it in memory.
    pub fn iter(&self) -> impl Iterator<Item = &[u8]> + Clone {
        let mut next = self.0;
        core::iter::from_fn(move || {
            // SAFETY: the promise made to `new`; `next` never passes the null at the end.
            unsafe {
                let string = next.as_ref().filter(|string| !string.is_null())?;
                next = next.add(1);
                Some(CStr::from_ptr(*string).to_bytes())
            }
        })
    }
}
