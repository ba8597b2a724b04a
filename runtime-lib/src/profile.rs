//! Writes the counts of a program that was built with `--profile-generate`.

use core::ffi::{CStr, c_char};
use core::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use crate::abi::Program;
use crate::abi::profile::{Checksum, MAGIC, ProfilePlan, VERSION};
use crate::grants::Strings;
use crate::platform::services::{Directory, FileType, Modes, OpenOptions, Owned, Path};
use crate::platform::{Errno, services};
use crate::printer::Printer;

const VARIABLE: &CStr = c"WASMWELD_PROFILE";

type Write = unsafe extern "C" fn(&ProfilePlan, &Strings);

/// For when an executable ends, or a library's instance is freed. Only a program that counts is
/// linked with the rest of this file.
pub fn write_if_counted(program: &Program, environment: &Strings) {
    // SAFETY: the field is null or a plan, which names the function below.
    unsafe {
        if let Some(plan) = (program.profile.0 as usize as *const ProfilePlan).as_ref() {
            core::mem::transmute::<usize, Write>(plan.write.0 as usize)(plan, environment);
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_write_profile(plan: &ProfilePlan, environment: &Strings) {
    /// Threads of one process would share the temporary file.
    static IS_WRITING: AtomicBool = AtomicBool::new(false);

    // SAFETY: the program is linked.
    let path = chosen_path(plan, environment).unwrap_or(unsafe { plan.path.as_slice() });
    while IS_WRITING.swap(true, Ordering::Acquire) {
        services::yield_processor();
    }
    let outcome = replace(plan, path);
    IS_WRITING.store(false, Ordering::Release);
    if let Err(error) = outcome {
        let out = &mut Printer::new(Printer::STANDARD_ERROR);
        out.text("warning: cannot write the profile `").untrusted(path).text("`: ");
        out.text(error.describe()).text("\n").flush();
    }
}

fn chosen_path<'a>(plan: &ProfilePlan, environment: &'a Strings) -> Option<&'a [u8]> {
    type GetEnv = unsafe extern "C" fn(*const c_char) -> *const c_char;
    let of_host = || {
        // SAFETY: the field is null or `getenv`, which gives null or a C string.
        unsafe {
            let getenv: Option<GetEnv> = core::mem::transmute(plan.getenv.0 as usize);
            let value = getenv?(VARIABLE.as_ptr());
            (!value.is_null()).then(|| CStr::from_ptr(value).to_bytes())
        }
    };
    let value = |text: &'a [u8]| text.strip_prefix(VARIABLE.to_bytes())?.strip_prefix(b"=");
    environment.iter().find_map(value).or_else(of_host).filter(|path| !path.is_empty())
}

/// A file is replaced whole or not at all. A device, a pipe or a link is written through.
fn replace(plan: &ProfilePlan, name: &[u8]) -> Result<(), Errno> {
    let (here, path) = (Directory::WORKING, Path::new(name)?);
    let modes = Modes { write: true, ..Modes::default() };
    let options = OpenOptions { modes, create: true, ..OpenOptions::default() };
    if here.status(&path, false).is_ok_and(|it| !matches!(it.file_type, FileType::RegularFile)) {
        let options = OpenOptions { truncate: true, follow: true, ..options };
        return write(plan, here.open(&path, &options)?);
    }
    let process = services::process_id()?;
    let suffix: [u8; 9] = core::array::from_fn(|index| match index {
        0 => b'.',
        _ => b'a' + ((process >> (4 * (index - 1))) % 16) as u8,
    });
    let temporary = Path::joined(name, &suffix)?;
    let file = here.open(&temporary, &OpenOptions { exclusive: true, ..options })?;
    write(plan, file)
        .and_then(|()| here.rename(&temporary, here, &path))
        .inspect_err(|_| _ = here.remove_file(&temporary))
}

fn write(plan: &ProfilePlan, file: Owned) -> Result<(), Errno> {
    let mut out = Encoder { printer: Printer::new(file.0.0), sum: Checksum::EMPTY };
    out.bytes(MAGIC).number(VERSION);
    // SAFETY: the program is linked. Other threads may still be counting, so each read is atomic.
    let (functions, mut rest) = unsafe {
        let counters = plan.counters.address.0 as usize as *const AtomicU64;
        let counters = core::slice::from_raw_parts(counters, plan.counters.length as usize);
        (plan.functions.as_slice(), counters)
    };
    for function in functions {
        let counters = rest.split_off(..function.counters as usize).unwrap_or_default();
        if counters.first().is_some_and(|calls| calls.load(Ordering::Relaxed) > 0) {
            out.bytes(&function.name.to_le_bytes()).bytes(&function.shape.to_le_bytes());
            out.number(function.label.into()).number(function.counters.into());
            counters.iter().for_each(|count| _ = out.number(count.load(Ordering::Relaxed)));
        }
    }
    let is_whole = out.printer.text(out.sum.0.to_le_bytes()).flush();
    if is_whole { file.close() } else { Err(Errno::IO) }
}

struct Encoder {
    printer: Printer,
    sum: Checksum,
}

impl Encoder {
    fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.sum = self.sum.with(bytes);
        self.printer.text(bytes);
        self
    }

    fn number(&mut self, mut number: u64) -> &mut Self {
        while number >= 0x80 {
            self.bytes(&[number as u8 | 0x80]);
            number >>= 7;
        }
        self.bytes(&[number as u8])
    }
}
