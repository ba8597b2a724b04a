//! Runs a command to its end, and says what it cost.

use anyhow::{Context, Result, ensure};
use std::fs::File;
use std::io::{self, Read, Seek};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus};
use std::time::Instant;

/// What a process, and the children that it waited for, used.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    pub wall_seconds: f64,
    /// User and system time together.
    pub cpu_seconds: f64,
    pub peak_bytes: u64,
}

pub struct Finished {
    pub cost: Cost,
    pub stdout: String,
    pub stderr: String,
}

/// Runs `command`, which must succeed.
pub fn run(command: &mut Command) -> Result<Finished> {
    run_expecting(command, 0)
}

/// Runs `command`, which must exit with `expected`.
pub fn run_expecting(command: &mut Command, expected: i32) -> Result<Finished> {
    // Files and not pipes, so that no reader competes with the process that is being timed.
    let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    command.stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);

    let start = Instant::now();
    let child = command.spawn().with_context(|| format!("cannot start {command:?}"))?;
    let (status, usage) = wait(child.id())?;
    let wall_seconds = start.elapsed().as_secs_f64();

    let (stdout, stderr) = (contents(stdout)?, contents(stderr)?);
    ensure!(status.code() == Some(expected), "{command:?} ended with {status}\n{stdout}{stderr}");
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 * 1e-6;
    let cpu_seconds = seconds(usage.ru_utime) + seconds(usage.ru_stime);
    let peak_bytes = usage.ru_maxrss as u64 * 1024;
    Ok(Finished { cost: Cost { wall_seconds, cpu_seconds, peak_bytes }, stdout, stderr })
}

/// While this lasts, the thread and the processes that it starts run on one processor.
pub struct Pinned(libc::cpu_set_t);

impl Pinned {
    pub fn to_last_processor() -> io::Result<Self> {
        // SAFETY: a set is only bits, and each call is given its size.
        unsafe {
            let (mut allowed, mut one) = (std::mem::zeroed(), std::mem::zeroed());
            libc::sched_getaffinity(0, size_of_val(&allowed), &mut allowed);
            let mut processors = 0..libc::CPU_SETSIZE as usize;
            processors
                .rfind(|&it| libc::CPU_ISSET(it, &allowed))
                .inspect(|&it| libc::CPU_SET(it, &mut one));
            match libc::sched_setaffinity(0, size_of_val(&one), &one) {
                0 => Ok(Self(allowed)),
                _ => Err(io::Error::last_os_error()),
            }
        }
    }
}

impl Drop for Pinned {
    fn drop(&mut self) {
        // SAFETY: the call is given the set's size.
        unsafe { libc::sched_setaffinity(0, size_of_val(&self.0), &self.0) };
    }
}

/// The standard library's `wait` does not give the resources used.
fn wait(child: u32) -> io::Result<(ExitStatus, libc::rusage)> {
    let mut status = 0;
    // SAFETY: `rusage` holds only integers, for which zero is valid.
    let mut usage = unsafe { std::mem::zeroed() };
    // SAFETY: both pointers are to live locals of the types that `wait4` writes.
    match unsafe { libc::wait4(child as libc::pid_t, &mut status, 0, &mut usage) } {
        -1 => Err(io::Error::last_os_error()),
        _ => Ok((ExitStatus::from_raw(status), usage)),
    }
}

fn contents(mut file: File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
