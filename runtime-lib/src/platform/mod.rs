//! Everything that depends on the operating system or the processor. The rest of the runtime makes
//! no system call and names no register.

pub mod architecture;
mod auxiliary;
mod mapping;
mod numbers;
mod process;
pub mod services;
pub mod signals;
mod system_call;

pub use auxiliary::capabilities;
pub use mapping::{GRANULE, Mapping};
pub use process::Process;
pub use system_call::{Errno, exit, read_exact, syscall, write_all};
