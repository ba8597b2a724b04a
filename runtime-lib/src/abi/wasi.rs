//! The functions that the runtime offers to core modules: WASI preview 1 and preview 0, and the few
//! that some toolchains import from `env`.
//!
//! The runtime defines each as `extern "C" fn SYMBOL(base, memory, parameters...)`. `memory` points
//! at the `MemoryState` of the importing instance's memory, or is null.

use super::Scalar;

/// The name under which modules import preview 1.
pub const MODULE: &str = "wasi_snapshot_preview1";
pub const PREVIEW_0_MODULE: &str = "wasi_unstable";
pub const TOOLCHAIN_MODULE: &str = "env";
pub const THREADS_MODULE: &str = "wasi";

/// All of wasi-threads.
pub const THREAD_SPAWN: &Function = &Function {
    module: THREADS_MODULE,
    name: "thread-spawn",
    symbol: "wasmweld_thread_spawn",
    parameters: &[Scalar::U32],
    results: &[Scalar::U32],
};

/// The export that a new thread calls.
pub const THREAD_START: &str = "wasi_thread_start";

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Function {
    pub module: &'static str,
    pub name: &'static str,
    pub symbol: &'static str,
    pub parameters: &'static [Scalar],
    pub results: &'static [Scalar],
}

impl Function {
    /// Whether it may grow its memory, as those of WASI 0.2 and those that parse text do.
    pub fn allocates(&self) -> bool {
        self.module.starts_with("wasi:") || ["read_arguments", "parse_value"].contains(&self.name)
    }

    /// Whether it has a form for threads, whose symbol ends with `threads::WASI_SUFFIX`.
    pub fn has_form_for_threads(&self) -> bool {
        [MODULE, PREVIEW_0_MODULE].contains(&self.module) && self.name != "proc_exit"
    }

    /// Whether it looks a path up.
    pub fn takes_path(&self) -> bool {
        self.name.starts_with("path_") || self.name.ends_with("-at")
    }
}

macro_rules! functions {
    ($(#[$doc:meta])* $list:ident, $module:ident, $prefix:literal;
        $($name:ident($($ty:ident),*) $(-> $result:ident)?;)*) => {
        $(#[$doc])*
        pub const $list: &[Function] = &[$(Function {
            module: $module,
            name: stringify!($name),
            symbol: concat!($prefix, stringify!($name)),
            parameters: &[$(Scalar::$ty),*],
            results: &[$(Scalar::$result)?],
        },)*];
    };
}

pub(super) use functions;

/// Preview 0 has every function of preview 1 but `sock_accept`.
pub fn preview_0() -> impl Iterator<Item = &'static Function> {
    FUNCTIONS.iter().filter(|function| function.name != "sock_accept").map(|function| {
        CHANGED_SINCE_PREVIEW_0.iter().find(|old| old.name == function.name).unwrap_or(function)
    })
}

functions! {
    /// Their constants or layouts differ.
    CHANGED_SINCE_PREVIEW_0, PREVIEW_0_MODULE, "wasmweld_wasi0_";
    fd_filestat_get(U32, U32) -> U32;
    fd_seek(U32, U64, U32, U32) -> U32;
    path_filestat_get(U32, U32, U32, U32, U32) -> U32;
    poll_oneoff(U32, U32, U32, U32) -> U32;
}

functions! {
    /// AssemblyScript's three, and that of Emscripten's standalone output.
    TOOLCHAIN_FUNCTIONS, TOOLCHAIN_MODULE, "wasmweld_env_";
    abort(U32, U32, U32, U32);
    trace(U32, U32, F64, F64, F64, F64, F64);
    seed() -> F64;
    emscripten_notify_memory_growth(U32);
}

functions! {
    /// Preview 1.
    FUNCTIONS, MODULE, "wasmweld_wasi_";
    args_get(U32, U32) -> U32;
    args_sizes_get(U32, U32) -> U32;
    environ_get(U32, U32) -> U32;
    environ_sizes_get(U32, U32) -> U32;
    clock_res_get(U32, U32) -> U32;
    clock_time_get(U32, U64, U32) -> U32;
    fd_advise(U32, U64, U64, U32) -> U32;
    fd_allocate(U32, U64, U64) -> U32;
    fd_close(U32) -> U32;
    fd_datasync(U32) -> U32;
    fd_fdstat_get(U32, U32) -> U32;
    fd_fdstat_set_flags(U32, U32) -> U32;
    fd_fdstat_set_rights(U32, U64, U64) -> U32;
    fd_filestat_get(U32, U32) -> U32;
    fd_filestat_set_size(U32, U64) -> U32;
    fd_filestat_set_times(U32, U64, U64, U32) -> U32;
    fd_pread(U32, U32, U32, U64, U32) -> U32;
    fd_prestat_get(U32, U32) -> U32;
    fd_prestat_dir_name(U32, U32, U32) -> U32;
    fd_pwrite(U32, U32, U32, U64, U32) -> U32;
    fd_read(U32, U32, U32, U32) -> U32;
    fd_readdir(U32, U32, U32, U64, U32) -> U32;
    fd_renumber(U32, U32) -> U32;
    fd_seek(U32, U64, U32, U32) -> U32;
    fd_sync(U32) -> U32;
    fd_tell(U32, U32) -> U32;
    fd_write(U32, U32, U32, U32) -> U32;
    path_create_directory(U32, U32, U32) -> U32;
    path_filestat_get(U32, U32, U32, U32, U32) -> U32;
    path_filestat_set_times(U32, U32, U32, U32, U64, U64, U32) -> U32;
    path_link(U32, U32, U32, U32, U32, U32, U32) -> U32;
    path_open(U32, U32, U32, U32, U32, U64, U64, U32, U32) -> U32;
    path_readlink(U32, U32, U32, U32, U32, U32) -> U32;
    path_remove_directory(U32, U32, U32) -> U32;
    path_rename(U32, U32, U32, U32, U32, U32) -> U32;
    path_symlink(U32, U32, U32, U32, U32) -> U32;
    path_unlink_file(U32, U32, U32) -> U32;
    poll_oneoff(U32, U32, U32, U32) -> U32;
    proc_exit(U32);
    proc_raise(U32) -> U32;
    sched_yield() -> U32;
    random_get(U32, U32) -> U32;
    sock_accept(U32, U32, U32) -> U32;
    sock_recv(U32, U32, U32, U32, U32, U32) -> U32;
    sock_send(U32, U32, U32, U32, U32) -> U32;
    sock_shutdown(U32, U32) -> U32;
}
