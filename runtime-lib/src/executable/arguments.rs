//! `--arg`: the arguments that are built into an executable.

use core::ffi::c_char;
use core::mem::ManuallyDrop;

use crate::abi::Program;
use crate::grants::Strings;
use crate::platform::Mapping;

/// Puts them after the program's name. The list lasts as long as the process.
pub fn with_fixed(given: Strings, program: &Program) -> Strings {
    // SAFETY: the program is linked.
    let fixed = unsafe { program.arguments.as_slice() };
    if fixed.is_empty() {
        return given;
    }
    let mut given = given.iter().map(|string| string.as_ptr().cast::<c_char>());
    let name = given.next().unwrap_or(c"".as_ptr());
    let all = [name].into_iter().chain(fixed.iter().map(|it| it.0 as *const c_char)).chain(given);
    let mapping = Mapping::new((all.clone().count() + 1) * size_of::<*const c_char>());
    let list = ManuallyDrop::new(mapping.unwrap_or_else(|_| super::fail("out of memory")))
        .start()
        .cast::<*const c_char>();
    // SAFETY: there is room for each, and for the null that is already there.
    unsafe {
        all.enumerate().for_each(|(index, string)| list.add(index).write(string));
        Strings::new(list)
    }
}
