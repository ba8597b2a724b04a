//! Files, processes and Ctrl-C on Windows.

use std::fs::File;
use std::io;
use std::path::Path;
use std::process::{Child, ExitCode, ExitStatus};
use std::sync::atomic::{AtomicBool, Ordering};

use same_file::Handle;
use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler};

/// Makes a new file, which allows what its directory does.
pub fn create(path: &Path, _mode: u32) -> io::Result<File> {
    File::create_new(path)
}

/// What tells a regular file from every other, whatever its name.
pub fn identity(path: &Path) -> Option<Handle> {
    (!names_device(path) && path.is_file()).then(|| Handle::from_path(path).ok())?
}

pub fn identity_of_standard_output() -> Option<Handle> {
    Handle::stdout().ok()
}

pub fn holds_streams(_directory: &Path) -> bool {
    false
}

/// `NUL`, `CON` and named pipes have no metadata, and are all spelled out as `\\.\NAME`.
pub fn names_device(path: &Path) -> bool {
    std::path::absolute(path)
        .is_ok_and(|path| path.as_os_str().as_encoded_bytes().starts_with(br"\\.\"))
}

/// The status with which to pass a child's on. One of more than a byte ends this process now.
pub fn exit_code(status: ExitStatus) -> ExitCode {
    let code = status.code().unwrap_or(1);
    u8::try_from(code).map_or_else(|_| std::process::exit(code), ExitCode::from)
}

static IS_PENDING: AtomicBool = AtomicBool::new(false);
static HAS_CHILD: AtomicBool = AtomicBool::new(false);

/// A Ctrl-C that arrives while this lives takes effect when it is dropped.
pub struct Deferral(());

impl Deferral {
    pub fn begin() -> Self {
        // SAFETY: the handler has the right signature, and touches only atomics.
        unsafe { SetConsoleCtrlHandler(Some(record), 1) };
        Self(())
    }

    pub fn is_interrupted(&self) -> bool {
        IS_PENDING.load(Ordering::SeqCst)
    }

    /// The console tells the child too, so it is left to decide.
    pub fn forward_to(&self, _child: &Child) {
        HAS_CHILD.store(true, Ordering::SeqCst);
    }
}

impl Drop for Deferral {
    fn drop(&mut self) {
        const STATUS_CONTROL_C_EXIT: u32 = 0xc000_013a;
        // SAFETY: as in `begin`.
        unsafe { SetConsoleCtrlHandler(Some(record), 0) };
        HAS_CHILD.store(false, Ordering::SeqCst);
        if self.is_interrupted() {
            std::process::exit(STATUS_CONTROL_C_EXIT.cast_signed());
        }
    }
}

unsafe extern "system" fn record(event: u32) -> i32 {
    let is_key = matches!(event, CTRL_C_EVENT | CTRL_BREAK_EVENT);
    IS_PENDING.fetch_or(is_key && !HAS_CHILD.load(Ordering::SeqCst), Ordering::SeqCst);
    is_key.into()
}
