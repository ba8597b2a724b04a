//! WASI preview 1 and the sandbox, on this machine.

mod constants;
mod grants;
mod reach;
mod resolution;
mod suite;

use suite::{Host, suite};

suite!(native, Host::Native);
suite!(without_openat2, Host::WithoutOpenat2(linux_raw_sys::errno::ENOSYS));
