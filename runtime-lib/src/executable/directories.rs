//! Opens the directories that an executable was granted. One that has none is linked without this.

use super::FAILED;
use crate::abi::flags;
use crate::instance::Instance;
use crate::platform::Errno;
use crate::printer::Printer;

pub type Grant = unsafe extern "C" fn(&Instance);

/// # Safety
/// None of the program may have run.
#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_grant_directories(instance: &Instance) {
    let check = |host: &[u8], outcome: Result<(), Errno>| {
        let Err(error) = outcome else { return };
        let mut out = Printer::error();
        out.text("cannot open the granted directory `").untrusted(host).text("`: ");
        out.text(error.describe()).exit(FAILED)
    };
    // SAFETY: the program is linked, and nothing else is using the context.
    unsafe {
        let wasi = Instance::wasi(instance.base);
        for grant in instance.program.directories.as_slice() {
            let (host, guest) = (grant.host.as_slice(), grant.guest.as_slice());
            check(host, wasi.preopen(host, guest, grant.is_read_only != 0));
        }
        if instance.program.flags & flags::ALLOW_ALL != 0 {
            check(b"/", wasi.preopen_all());
        }
        if let Some((inner, outer)) = wasi.exposed_read_only() {
            let mut out = Printer::error();
            out.text("the read-only directory `")
                .untrusted(inner)
                .text("` lies within the writable `");
            out.untrusted(outer).text("`, through which it could be changed").exit(FAILED);
        }
        check(b"(embedded)", wasi.mount(instance.program.embedded.as_slice()));
    }
}
