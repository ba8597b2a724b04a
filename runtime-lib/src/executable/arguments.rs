//! `--arg`: the arguments that are built into an executable.

use core::ffi::c_char;
use core::mem::ManuallyDrop;

use crate::abi::Program;
use crate::grants::Strings;
use crate::platform::Mapping;

pub type Add = extern "C" fn(&mut Strings, &Program);

/// Puts them after the program's name. The list lasts as long as the process.
#[unsafe(no_mangle)]
extern "C" fn wasmweld_add_arguments(arguments: &mut Strings, program: &Program) {
    // SAFETY: the program is linked.
    let fixed = unsafe { program.arguments.as_slice() };
    let old = *arguments;
    let mut given = old.iter().map(|string| string.as_ptr().cast::<c_char>());
    let name = given.next().unwrap_or(c"".as_ptr());
    let all = [name].into_iter().chain(fixed.iter().map(|it| it.0 as *const c_char)).chain(given);
    let mapping = Mapping::new((all.clone().count() + 1) * size_of::<*const c_char>());
    let list = ManuallyDrop::new(mapping.unwrap_or_else(|_| super::fail("out of memory")))
        .start()
        .cast::<*const c_char>();
    // SAFETY: there is room for each, and for the null that is already there.
    unsafe {
        all.enumerate().for_each(|(index, string)| list.add(index).write(string));
        *arguments = Strings::new(list);
    }
}
