//! Where a program is run.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Arc, Mutex, OnceLock};

use linux_raw_sys::general::__NR_openat2;
use wasmweld_tests::{Scratch, foreign, tools};

#[derive(Clone, Copy)]
#[allow(dead_code, reason = "each of the two test crates uses some")]
pub enum Host {
    Native,
    /// `openat2` fails with this error, as under an old kernel or a container's filter.
    WithoutOpenat2(u32),
    /// This architecture, under QEMU.
    Emulated(&'static str),
    /// This target of another system, under Wine or the stand-in loader.
    Foreign(&'static str),
}

impl Host {
    /// Builds `text` with `options`, once for all tests, and prepares to run it in `scratch`.
    pub fn command(self, scratch: &Scratch, text: &str, options: &str) -> Command {
        let mut command = match self {
            Host::Emulated(architecture) => {
                let mut command = Command::new(tools::find(&format!("qemu-{architecture}")));
                command.arg(build(text, &format!("{options} --target {architecture}-linux")));
                command
            }
            Host::Foreign(target) => {
                let words = shlex::split(&foreign::runner(target)).unwrap();
                let mut command = Command::new(&words[0]);
                command.args(&words[1..]).arg(build(text, &format!("{options} --target {target}")));
                command
            }
            _ => Command::new(build(text, options)),
        };
        if let Host::WithoutOpenat2(error) = self {
            filter(&mut command, __NR_openat2, Verdict::Fails(error));
        }
        command.current_dir(scratch.root()).env_clear();
        command
    }
}

fn build(text: &str, options: &str) -> PathBuf {
    static BUILT: Mutex<BTreeMap<u64, Arc<OnceLock<()>>>> = Mutex::new(BTreeMap::new());
    let mut hasher = DefaultHasher::new();
    (text, options).hash(&mut hasher);
    let key = hasher.finish();
    // Wine wants the extension, and nothing else minds it.
    let executable = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("wasi-{key:x}.exe"));
    let built = BUILT.lock().unwrap().entry(key).or_default().clone();
    built.get_or_init(|| {
        let scratch = Scratch::new();
        let build = scratch.command(&format!("wasmweld build - {options} -o"));
        build.arg(&executable).stdin(text).run().success();
    });
    executable
}

#[derive(Clone, Copy)]
#[allow(dead_code, reason = "each of the two test crates uses some")]
pub enum Verdict {
    Fails(u32),
    Kills,
}

/// Takes one system call away from the command.
pub fn filter(command: &mut Command, call: u32, verdict: Verdict) -> &mut Command {
    // SAFETY: the hook only makes system calls.
    unsafe { command.pre_exec(move || install_filter(call, verdict)) }
}

/// Installs a seccomp filter in the calling process.
fn install_filter(call: u32, verdict: Verdict) -> io::Result<()> {
    #[repr(C)]
    struct Instruction(u16, u8, u8, u32);
    #[repr(C)]
    struct Filter(u16, *const Instruction);
    unsafe extern "C" {
        fn prctl(option: i32, ...) -> i32;
    }
    const LOAD_WORD: u16 = 0x20;
    const JUMP_IF_EQUAL: u16 = 0x15;
    const RETURN: u16 = 0x06;
    const SECCOMP_RET_ERRNO: u32 = 0x0005_0000;
    const SECCOMP_RET_KILL_PROCESS: u32 = 0x8000_0000;
    const SECCOMP_RET_ALLOW: u32 = 0x7fff_0000;
    const SECCOMP_MODE_FILTER: usize = 2;
    const PR_SET_SECCOMP: i32 = 22;
    const PR_SET_NO_NEW_PRIVS: i32 = 38;

    let action = match verdict {
        Verdict::Fails(error) => SECCOMP_RET_ERRNO | error,
        Verdict::Kills => SECCOMP_RET_KILL_PROCESS,
    };
    let instructions = [
        Instruction(LOAD_WORD, 0, 0, 0),
        Instruction(JUMP_IF_EQUAL, 0, 1, call),
        Instruction(RETURN, 0, 0, action),
        Instruction(RETURN, 0, 0, SECCOMP_RET_ALLOW),
    ];
    let filter = Filter(instructions.len() as u16, instructions.as_ptr());
    // SAFETY: the filter has the layout of `struct sock_fprog`, and outlives the call.
    let is_installed = unsafe {
        prctl(PR_SET_NO_NEW_PRIVS, 1usize, 0usize, 0usize, 0usize) == 0
            && prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &raw const filter) == 0
    };
    if is_installed { Ok(()) } else { Err(io::Error::last_os_error()) }
}
