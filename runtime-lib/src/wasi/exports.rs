//! The symbols that generated code calls.

use super::memory::Memory;
use super::{
    arguments, clocks, directories, files, listings, metadata, paths, poll, preview_0, process,
    sockets, threads, transfer,
};
use crate::abi::Scalar;
use crate::abi::state::MemoryState;
use crate::abi::wasi::{CHANGED_SINCE_PREVIEW_0, FUNCTIONS, Function};
use crate::instance::Instance;

/// The body of a call's form for threads. Where that names the call itself, a short call is marked
/// `inline(always)`: a second caller would otherwise make it larger in programs without threads.
macro_rules! share {
    (@ lent, $call:path, $thread:ident, $memory:ident, $fd:ident $(, $rest:ident)*) => {
        threads::lent($thread, $fd, |context, fd| $call(context, $memory, fd $(, $rest)*))
    };
    (@ apart, $call:path, $thread:ident, $memory:ident, $($rest:ident),*) => {
        threads::apart($thread, |context| $call(context, $memory $(, $rest)*))
    };
    (@ ($own:path), $call:path, $($argument:ident),*) => { $own($($argument),*) };
    (locked, $call:path, $export:ident, $thread:ident, $($argument:ident),* $(,)?) => {{
        let _lock = $thread.group().wasi.lock();
        // SAFETY: the lock makes this the only thread to use the root's context.
        unsafe { $export($thread.root().base, $($argument),*) }
    }};
    ($way:tt, $call:path, $export:ident, $thread:ident, $state:ident, $($argument:ident),*) => {{
        // SAFETY: generated code passes one of its memories. A shared one may grow, but never moves.
        let memory = unsafe { Memory::new($state) };
        share!(@ $way, $call, $thread, memory, $($argument),*).map_or_else(|error| error.0.into(), |()| 0)
    }};
}

/// Exports each call, and checks at compile time that together they are the ABI's `$list`, but for
/// `$others` that are written out. The word after each says how threads make it; see `threads`.
macro_rules! exports {
    ($list:ident - $others:literal, $prefix:literal;
        $($module:ident::$name:ident($($parameter:ident: $ty:ty),*) $sharing:tt;)*) => {
        $(const _: () = {
            #[unsafe(export_name = concat!($prefix, stringify!($name)))]
            unsafe extern "C" fn $name(base: *mut u8, memory: *const MemoryState, $($parameter: $ty),*) -> u32 {
                // SAFETY: generated code passes its instance and one of its memories. An instance
                // runs on one thread at a time, and no call here runs guest code or grows a memory.
                let (context, memory) = unsafe { (Instance::wasi(base), Memory::new(memory)) };
                match $module::$name(context, memory, $($parameter),*) {
                    Ok(()) => 0,
                    Err(error) => error.0.into(),
                }
            }

            #[unsafe(export_name = concat!($prefix, stringify!($name), "_among_threads"))]
            unsafe extern "C" fn among_threads(base: *mut u8, state: *const MemoryState, $($parameter: $ty),*) -> u32 {
                // SAFETY: generated code passes its instance.
                let thread = unsafe { Instance::from_base(base) };
                share!($sharing, $module::$name, $name, thread, state, $($parameter),*)
            }

            assert!(is_declared($list, stringify!($name), &[$(size_of::<$ty>()),*]));
        };)*

        const _: () = assert!([$(stringify!($name),)*].len() + $others == $list.len());
    };
}

exports! {
    CHANGED_SINCE_PREVIEW_0 - 0, "wasmweld_wasi0_";
    preview_0::fd_filestat_get(fd: u32, result: u32) locked;
    preview_0::fd_seek(fd: u32, offset: u64, whence: u32, position: u32) locked;
    preview_0::path_filestat_get(fd: u32, lookup: u32, path: u32, length: u32, result: u32) locked;
    preview_0::poll_oneoff(input: u32, output: u32, count: u32, event_count: u32) (threads::poll_oneoff_0);
}

exports! {
    FUNCTIONS - 1, "wasmweld_wasi_";
    arguments::args_get(pointers: u32, text: u32) locked;
    arguments::args_sizes_get(count: u32, size: u32) locked;
    arguments::environ_get(pointers: u32, text: u32) locked;
    arguments::environ_sizes_get(count: u32, size: u32) locked;
    clocks::clock_res_get(id: u32, resolution: u32) apart;
    clocks::clock_time_get(id: u32, precision: u64, time: u32) apart;
    files::fd_advise(fd: u32, offset: u64, length: u64, advice: u32) lent;
    files::fd_allocate(fd: u32, offset: u64, length: u64) lent;
    files::fd_close(fd: u32) (threads::fd_close);
    files::fd_datasync(fd: u32) lent;
    files::fd_fdstat_get(fd: u32, fdstat: u32) locked;
    files::fd_fdstat_set_flags(fd: u32, fdflags: u32) locked;
    files::fd_fdstat_set_rights(fd: u32, base: u64, inheriting: u64) locked;
    metadata::fd_filestat_get(fd: u32, result: u32) locked;
    metadata::fd_filestat_set_size(fd: u32, size: u64) lent;
    metadata::fd_filestat_set_times(fd: u32, accessed: u64, modified: u64, fstflags: u32) locked;
    transfer::fd_pread(fd: u32, vectors: u32, count: u32, offset: u64, size: u32) lent;
    directories::fd_prestat_get(fd: u32, prestat: u32) locked;
    directories::fd_prestat_dir_name(fd: u32, buffer: u32, capacity: u32) locked;
    transfer::fd_pwrite(fd: u32, vectors: u32, count: u32, offset: u64, size: u32) lent;
    transfer::fd_read(fd: u32, vectors: u32, count: u32, size: u32) lent;
    listings::fd_readdir(fd: u32, buffer: u32, capacity: u32, cookie: u64, size: u32) locked;
    files::fd_renumber(from: u32, to: u32) (threads::fd_renumber);
    transfer::fd_seek(fd: u32, offset: u64, whence: u32, position: u32) locked;
    files::fd_sync(fd: u32) lent;
    transfer::fd_tell(fd: u32, position: u32) locked;
    transfer::fd_write(fd: u32, vectors: u32, count: u32, size: u32) lent;
    paths::path_create_directory(fd: u32, path: u32, length: u32) locked;
    metadata::path_filestat_get(fd: u32, lookup: u32, path: u32, length: u32, result: u32) locked;
    metadata::path_filestat_set_times(
        fd: u32, lookup: u32, path: u32, length: u32, accessed: u64, modified: u64, fstflags: u32
    ) locked;
    paths::path_link(
        fd: u32, lookup: u32, path: u32, length: u32, new_fd: u32, new_path: u32, new_length: u32
    ) locked;
    paths::path_open(
        fd: u32, lookup: u32, path: u32, length: u32, oflags: u32, rights: u64, inheriting: u64,
        fdflags: u32, result: u32
    ) (threads::path_open);
    paths::path_readlink(fd: u32, path: u32, length: u32, buffer: u32, capacity: u32, size: u32) locked;
    paths::path_remove_directory(fd: u32, path: u32, length: u32) locked;
    paths::path_rename(
        fd: u32, path: u32, length: u32, new_fd: u32, new_path: u32, new_length: u32
    ) locked;
    paths::path_symlink(target: u32, target_length: u32, fd: u32, path: u32, length: u32) locked;
    paths::path_unlink_file(fd: u32, path: u32, length: u32) locked;
    poll::poll_oneoff(input: u32, output: u32, count: u32, event_count: u32) (threads::poll_oneoff);
    process::proc_raise(signal: u32) apart;
    process::sched_yield() apart;
    process::random_get(address: u32, length: u32) apart;
    sockets::sock_accept(fd: u32, fdflags: u32, result: u32) (threads::sock_accept);
    sockets::sock_recv(fd: u32, vectors: u32, count: u32, riflags: u32, size: u32, roflags: u32) lent;
    sockets::sock_send(fd: u32, vectors: u32, count: u32, siflags: u32, size: u32) lent;
    sockets::sock_shutdown(fd: u32, sdflags: u32) lent;
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_wasi_proc_exit(
    base: *mut u8,
    _: *const MemoryState,
    status: u32,
) -> ! {
    // SAFETY: generated code passes its instance, and this frame has nothing to drop.
    unsafe { Instance::exit(base, status) }
}

/// Whether the ABI has a function of this name, whose parameters have these sizes.
const fn is_declared(list: &[Function], name: &str, mut sizes: &[usize]) -> bool {
    let mut index = 0;
    while !list[index].name.eq_ignore_ascii_case(name) {
        index += 1;
    }
    let mut parameters = list[index].parameters;
    while let ([Scalar::U32, rest @ ..], [4, other @ ..])
    | ([Scalar::U64, rest @ ..], [8, other @ ..]) = (parameters, sizes)
    {
        (parameters, sizes) = (rest, other);
    }
    parameters.is_empty() && sizes.is_empty()
}
