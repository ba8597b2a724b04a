//! How an executable starts and ends, and services that involve no file.

use core::ffi::{CStr, c_char};

use super::darwin::*;
use crate::grants::Strings;
use crate::platform::Process;
use crate::platform::services::{Buffer, Errno, Path, Result};
use crate::platform::{input, output};

/// dyld calls it as C's `main`.
#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_start(
    _count: i32,
    arguments: *const *const c_char,
    environment: *const *const c_char,
) -> ! {
    // SAFETY: both lists end with a null, and the first image is the executable.
    let process = unsafe {
        Process {
            arguments: Strings::new(arguments),
            environment: Strings::new(environment),
            page_size: getpagesize() as usize,
            capabilities: capabilities(),
            load_bias: _dyld_get_image_vmaddr_slide(0),
        }
    };
    process.run()
}

/// Ends the process.
pub fn exit(status: i32) -> ! {
    loop {
        // SAFETY: it takes no pointer.
        unsafe { _exit(status as usize) };
    }
}

/// The processor's features, as Linux's `AT_HWCAP` has them. Of those that code can use, the first
/// of Apple's chips lacks only one.
pub fn capabilities() -> Option<usize> {
    const I8MM: usize = 1 << (32 + 13);
    let has = |name: &CStr| {
        let (mut value, mut size) = (0u32, size_of::<u32>());
        // SAFETY: the name is terminated, and it writes at most `size` bytes.
        unsafe {
            sysctlbyname(input(name), output(&mut value), output(&mut size), 0, 0) == 0
                && value != 0
        }
    };
    cfg!(target_arch = "aarch64")
        .then(|| if has(c"hw.optional.arm.FEAT_I8MM") { usize::MAX } else { !I8MM })
}

/// An absolute path that leads to the process's executable, perhaps through links.
pub fn executable_path() -> Result<Path> {
    // SAFETY: it writes at most `capacity` bytes, and on success they are terminated.
    let path = Path::filled_by(|start, capacity| unsafe {
        match _NSGetExecutablePath(start, output(&mut (capacity as u32))) {
            0 => Ok(CStr::from_ptr(start as *const _).count_bytes()),
            _ => Err(Errno::NAMETOOLONG),
        }
    })?;
    if path.is_absolute() {
        Ok(path)
    } else {
        Path::within(Path::of_working_directory()?.bytes(), path.bytes())
    }
}

pub fn fill_with_random_bytes(buffer: Buffer) -> Result<()> {
    // SAFETY: it writes only the buffer's bytes.
    unsafe { arc4random_buf(buffer.address(), buffer.length()) };
    Ok(())
}
