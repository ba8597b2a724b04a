//! The system's functions. Only `kernel32` is imported, since every toolchain links it unasked. The
//! others are looked up when they are first called, so a program loads no library that it does
//! not use.

#![allow(
    non_snake_case,
    clippy::too_many_arguments,
    reason = "the names and signatures are Windows'"
)]

use core::ffi::{CStr, c_void};
use core::sync::atomic::{AtomicUsize, Ordering};

use crate::platform::write_all;

/// `HANDLE`, `SOCKET` or `HMODULE`.
pub type Raw = isize;
/// `BOOL`.
pub type Success = i32;
/// `NTSTATUS`.
pub type NtStatus = u32;
/// `IO_STATUS_BLOCK`.
pub type Completion = [usize; 2];

#[link(name = "kernel32")]
unsafe extern "system" {
    pub fn AddVectoredExceptionHandler(first: u32, handler: usize) -> usize;
    pub fn CloseHandle(handle: Raw) -> Success;
    pub fn DeviceIoControl(
        file: Raw,
        code: u32,
        input: *const c_void,
        input_size: u32,
        output: *mut c_void,
        output_size: u32,
        written: &mut u32,
        overlapped: usize,
    ) -> Success;
    pub safe fn ExitProcess(status: u32) -> !;
    pub safe fn FlushFileBuffers(file: Raw) -> Success;
    pub safe fn GetCommandLineW() -> *const u16;
    pub safe fn GetConsoleMode(console: Raw, mode: &mut u32) -> Success;
    pub fn GetCurrentDirectoryW(capacity: u32, path: *mut u16) -> u32;
    pub safe fn GetCurrentProcess() -> Raw;
    pub safe fn GetCurrentProcessId() -> u32;
    pub safe fn GetCurrentThread() -> Raw;
    pub safe fn GetEnvironmentStringsW() -> *const u16;
    pub safe fn GetFileInformationByHandle(file: Raw, information: &mut [u32; 13]) -> Success;
    pub safe fn GetFileType(file: Raw) -> u32;
    pub fn GetFinalPathNameByHandleW(file: Raw, path: *mut u16, capacity: u32, flags: u32) -> u32;
    pub safe fn GetLastError() -> u32;
    pub fn GetModuleFileNameW(module: Raw, path: *mut u16, capacity: u32) -> u32;
    pub fn GetModuleHandleExW(flags: u32, name_or_address: usize, module: &mut Raw) -> Success;
    pub fn GetProcAddress(module: Raw, name: *const u8) -> usize;
    pub safe fn GetProcessTimes(
        process: Raw,
        created: &mut u64,
        ended: &mut u64,
        kernel: &mut u64,
        user: &mut u64,
    ) -> Success;
    pub safe fn GetStdHandle(which: i32) -> Raw;
    pub safe fn GetSystemTimePreciseAsFileTime(time: &mut i64);
    pub safe fn GetThreadTimes(
        thread: Raw,
        created: &mut u64,
        ended: &mut u64,
        kernel: &mut u64,
        user: &mut u64,
    ) -> Success;
    pub fn LoadLibraryExA(name: *const u8, reserved: usize, flags: u32) -> Raw;
    pub fn PeekConsoleInputW(
        console: Raw,
        records: *mut [u16; 10],
        capacity: u32,
        count: &mut u32,
    ) -> Success;
    pub fn PeekNamedPipe(
        pipe: Raw,
        bytes: usize,
        capacity: u32,
        read: usize,
        available: &mut u32,
        left: usize,
    ) -> Success;
    pub safe fn QueryPerformanceCounter(count: &mut u64) -> Success;
    pub safe fn QueryPerformanceFrequency(frequency: &mut u64) -> Success;
    pub fn ReadConsoleW(
        console: Raw,
        units: *mut u16,
        capacity: u32,
        count: &mut u32,
        control: usize,
    ) -> Success;
    pub fn ReadFile(
        file: Raw,
        bytes: *mut u8,
        capacity: u32,
        count: &mut u32,
        place: Option<&mut [u64; 4]>,
    ) -> Success;
    pub fn SetCurrentDirectoryW(path: *const u16) -> Success;
    pub safe fn SetFilePointerEx(
        file: Raw,
        offset: i64,
        position: &mut u64,
        whence: u32,
    ) -> Success;
    pub safe fn Sleep(milliseconds: u32);
    pub safe fn SwitchToThread() -> Success;
    pub fn VirtualAlloc(address: usize, size: usize, kind: u32, protection: u32) -> usize;
    pub fn VirtualFree(address: usize, size: usize, kind: u32) -> Success;
    pub fn VirtualProtect(address: usize, size: usize, protection: u32, old: &mut u32) -> Success;
    pub fn WriteConsoleW(
        console: Raw,
        units: *const u16,
        length: u32,
        count: &mut u32,
        reserved: usize,
    ) -> Success;
    pub fn WriteFile(
        file: Raw,
        bytes: *mut u8,
        length: u32,
        count: &mut u32,
        place: Option<&mut [u64; 4]>,
    ) -> Success;
}

/// Declares functions that are found in a library when they are first called.
macro_rules! looked_up_in {
    ($library:literal; $(fn $name:ident($($parameter:ident: $ty:ty),* $(,)?) -> $result:ty;)*) => {$(
        #[allow(non_snake_case, reason = "the name is Windows'")]
        pub unsafe fn $name($($parameter: $ty),*) -> $result {
            use core::sync::atomic::AtomicUsize;
            static ADDRESS: AtomicUsize = AtomicUsize::new(0);
            let name = concat!(stringify!($name), "\0");
            let address = $crate::platform::system::api::look_up(&ADDRESS, $library, name);
            // SAFETY: the function has this signature, and the caller meets its requirements.
            unsafe {
                let function: unsafe extern "system" fn($($ty),*) -> $result = core::mem::transmute(address);
                function($($parameter),*)
            }
        }
    )*};
}
pub(super) use looked_up_in;

looked_up_in! { c"ntdll.dll";
    fn NtCreateFile(
        file: &mut Raw, access: u32, name: *const c_void, completion: &mut Completion, size: usize,
        attributes: u32, sharing: u32, disposition: u32, options: u32, extended: usize, extended_size: u32,
    ) -> NtStatus;
    fn NtQueryDirectoryFile(
        directory: Raw, event: Raw, routine: usize, context: usize, completion: &mut Completion,
        entries: *mut c_void, capacity: u32, class: u32, only_one: bool, pattern: usize, restart: bool,
    ) -> NtStatus;
    fn NtQueryInformationFile(file: Raw, completion: &mut Completion, value: *mut c_void, size: u32, class: u32) -> NtStatus;
    fn NtSetInformationFile(file: Raw, completion: &mut Completion, value: *const c_void, size: u32, class: u32) -> NtStatus;
    fn RtlNtStatusToDosError(status: NtStatus) -> u32;
}

looked_up_in! { c"bcrypt.dll";
    fn BCryptGenRandom(algorithm: usize, bytes: *mut u8, length: u32, flags: u32) -> NtStatus;
}

/// The address of a function that every supported Windows has. `name` ends with a NUL.
#[inline(never)]
pub fn look_up(known: &AtomicUsize, library: &CStr, name: &str) -> usize {
    /// So that no file of that name beside the program is taken for it.
    const LOAD_LIBRARY_SEARCH_SYSTEM32: u32 = 0x800;
    let mut address = known.load(Ordering::Acquire);
    if address == 0 {
        // SAFETY: both names are terminated.
        address = unsafe {
            let module = LoadLibraryExA(library.as_ptr().cast(), 0, LOAD_LIBRARY_SEARCH_SYSTEM32);
            if module == 0 { 0 } else { GetProcAddress(module, name.as_ptr()) }
        };
        if address == 0 {
            let parts = [b"error: cannot load ", library.to_bytes(), b"\n"];
            let _ = parts.iter().try_for_each(|part| write_all(2, part));
            ExitProcess(1);
        }
        known.store(address, Ordering::Release);
    }
    address
}
