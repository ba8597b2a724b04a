//! How an executable and a DLL start.

use super::api::{
    GetCommandLineW, GetEnvironmentStringsW, GetModuleHandleExW, GetProcAddress, Raw,
};
use super::text::{narrow, terminated};
use crate::grants::Strings;
use crate::platform::services::Result;
use crate::platform::{Process, exit, write_all};
use crate::small_list::SmallList;

/// Where an executable asks to be loaded.
const IMAGE_BASE: usize = 0x1_4000_0000;

#[unsafe(no_mangle)]
extern "C" fn wasmweld_start() -> ! {
    let (mut arguments, mut environment) = (List::new(), List::new());
    let lists =
        arguments.read_command_line().and_then(|it| Ok((it, environment.read_environment()?)));
    let Ok((arguments, environment)) = lists else {
        let _ = write_all(2, b"error: out of memory\n");
        exit(1)
    };
    let load_bias = (executable() as usize).wrapping_sub(IMAGE_BASE);
    Process { arguments, environment, page_size: 4096, capabilities: None, load_bias }.run()
}

/// The names of a DLL's host functions, up to a zero. Its calls of them jump through these words. As
/// with the program's record, wasmweld's linker puts its own definition in place of this one.
#[unsafe(no_mangle)]
static mut wasmweld_host_functions: usize = 0;

/// A DLL can import only from a file that it names, so it finds its host's functions itself.
#[unsafe(no_mangle)]
unsafe extern "system" fn wasmweld_attach(_module: Raw, reason: u32, _reserved: usize) -> i32 {
    const DLL_PROCESS_ATTACH: u32 = 1;
    let mut slot = core::hint::black_box(&raw mut wasmweld_host_functions);
    // SAFETY: the table and its names are the linker's, and none of the library's code has run.
    unsafe {
        while reason == DLL_PROCESS_ATTACH && *slot != 0 {
            let name = core::ffi::CStr::from_ptr(*slot as *const _).to_bytes();
            *slot = GetProcAddress(executable(), name.as_ptr());
            if *slot == 0 {
                let parts = [b"error: the executable does not export ", name, b"\n"];
                let _ = parts.iter().try_for_each(|part| write_all(2, part));
                return 0;
            }
            slot = slot.add(1);
        }
    }
    1
}

fn executable() -> Raw {
    const UNCHANGED_REFERENCE_COUNT: u32 = 2;
    let mut module = 0;
    // SAFETY: no name stands for the executable.
    unsafe { GetModuleHandleExW(UNCHANGED_REFERENCE_COUNT, 0, &mut module) };
    module
}

/// C strings, and the pointers to them. It must not move once it has been read.
struct List {
    text: SmallList<u8, 512>,
    pointers: SmallList<*const u8, 16>,
}

impl List {
    fn new() -> List {
        List { text: SmallList::new(), pointers: SmallList::new() }
    }

    /// Splits it as Microsoft's C library does.
    fn read_command_line(&mut self) -> Result<Strings> {
        let mut line = SmallList::<u8, 512>::new();
        // SAFETY: the command line is terminated, and is never changed.
        narrow(unsafe { terminated(GetCommandLineW()) }, &mut |bytes| line.extend(bytes))?;
        let (mut rest, mut is_program) = (&*line, true);
        while is_program || !rest.is_empty() {
            rest = self.read_word(rest, is_program)?;
            self.text.push(0)?;
            while let [b' ' | b'\t', after @ ..] = rest {
                rest = after;
            }
            is_program = false;
        }
        self.finish()
    }

    /// Gives what follows the word. Nothing is an escape in the program's name.
    fn read_word<'a>(&mut self, mut rest: &'a [u8], is_program: bool) -> Result<&'a [u8]> {
        let mut is_quoted = false;
        loop {
            rest = match rest {
                [] => return Ok(rest),
                [b' ' | b'\t', ..] if !is_quoted => return Ok(rest),
                [b'\\', ..] if !is_program => {
                    let count = rest.iter().take_while(|&&byte| byte == b'\\').count();
                    let ends_in_quote = rest.get(count) == Some(&b'"');
                    let escapes_quote = ends_in_quote && count % 2 == 1;
                    let kept = if ends_in_quote { count / 2 } else { count };
                    self.text.extend(rest.get(..kept).unwrap_or_default())?;
                    if escapes_quote {
                        self.text.push(b'"')?;
                    }
                    rest.get(count + usize::from(escapes_quote)..).unwrap_or_default()
                }
                [b'"', b'"', after @ ..] if is_quoted && !is_program => {
                    self.text.push(b'"')?;
                    after
                }
                [b'"', after @ ..] => {
                    is_quoted = !is_quoted;
                    after
                }
                [byte, after @ ..] => {
                    self.text.push(*byte)?;
                    after
                }
            };
        }
    }

    fn read_environment(&mut self) -> Result<Strings> {
        let mut next = GetEnvironmentStringsW();
        // SAFETY: the block is this function's own copy: terminated strings, then an empty one.
        while !next.is_null()
            && let variable @ [first, ..] = unsafe { terminated(next) }
        {
            next = next.wrapping_add(variable.len() + 1);
            // Those that start with `=` are the command prompt's notes to itself.
            if *first == u16::from(b'=') {
                continue;
            }
            let start = self.text.len();
            narrow(variable, &mut |bytes| self.text.extend(bytes))?;
            self.text.push(0)?;
            // Windows ignores a name's case, and a guest does not.
            if let Some(name) = self.text.get_mut(start..start + 5)
                && name.eq_ignore_ascii_case(b"PATH=")
            {
                name.make_ascii_uppercase();
            }
        }
        self.finish()
    }

    fn finish(&mut self) -> Result<Strings> {
        for string in self.text.split_inclusive(|&byte| byte == 0) {
            self.pointers.push(string.as_ptr())?;
        }
        self.pointers.push(core::ptr::null())?;
        // SAFETY: it ends with a null, and lasts as long as the process.
        Ok(unsafe { Strings::new(self.pointers.as_ptr().cast()) })
    }
}
