//! The runtime functions that generated code calls, all `extern "C"`.

/// A parameter or result of a runtime function. `U32` is zero-extended where the C ABI asks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scalar {
    U32,
    /// Also pointers and lengths.
    U64,
    F64,
}

macro_rules! builtins {
    ($($(#[$doc:meta])* $name:ident = $symbol:ident($($_parameter:ident: $ty:ident),*) $(-> $result:ident)?;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Builtin {
            $($(#[$doc])* $name,)*
        }

        impl Builtin {
            pub const ALL: &[Builtin] = &[$(Builtin::$name,)*];

            pub const fn symbol(self) -> &'static str {
                match self {
                    $(Builtin::$name => stringify!($symbol),)*
                }
            }

            pub const fn parameters(self) -> &'static [Scalar] {
                match self {
                    $(Builtin::$name => &[$(Scalar::$ty),*],)*
                }
            }

            pub const fn results(self) -> &'static [Scalar] {
                match self {
                    $(Builtin::$name => &[$(Scalar::$result)?],)*
                }
            }
        }
    };
}

builtins! {
    /// Copies bytes between ranges that may overlap. The caller has checked both.
    Copy = wasmweld_copy(destination: U64, source: U64, length: U64);
    /// Fills a checked range with the low byte of `value`.
    Fill = wasmweld_fill(destination: U64, value: U32, length: U64);
    /// Fills a checked range of table elements.
    FillElements = wasmweld_fill_elements(destination: U64, value: U64, count: U64);
    /// As the three above, but they stop early if the instance is interrupted.
    CopyInterruptibly = wasmweld_copy_interruptibly(base: U64, destination: U64, source: U64, length: U64);
    FillInterruptibly = wasmweld_fill_interruptibly(base: U64, destination: U64, value: U32, length: U64);
    FillElementsInterruptibly = wasmweld_fill_elements_interruptibly(base: U64, destination: U64, value: U64, count: U64);
    /// Gives the old size in pages, or `u64::MAX`.
    MemoryGrow = wasmweld_memory_grow(base: U64, memory: U32, pages: U64) -> U64;
    /// Grows a memory that has no reservation. Only the runtime calls it.
    ResizeChecked = wasmweld_resize_checked();
    /// Gives the old length, or `u64::MAX`.
    TableGrow = wasmweld_table_grow(base: U64, table: U32, count: U64, value: U64) -> U64;
    /// Ends the innermost call from the host with a `Trap`'s code, or a host function's status.
    Trap = wasmweld_trap(base: U64, status: U32);
    /// Makes an exception from a copy of the payload's slots, and unwinds to the first `Handler`,
    /// which may be this very call's.
    Throw = wasmweld_throw(base: U64, tag: U32, payload: U64, slots: U32);
    /// Unwinds with an existing exception.
    Rethrow = wasmweld_rethrow(base: U64, exception: U64);
    /// Unwinds with an exception that is an object of the heap.
    ThrowObject = wasmweld_throw_object(base: U64, exception: U64, tag: U32);
    /// Sets an instance's heap up. Only the runtime calls it, with arguments of its own.
    HeapOpen = wasmweld_heap_open();
    /// Gives room for an object, or zero if there is none even after a collection. `frame` is the
    /// caller's frame pointer, and the caller holds no reference itself.
    Allocate = wasmweld_allocate(base: U64, frame: U64, size: U64) -> U32;
    /// Says where the frames end that a collection must read if the host, which is called next,
    /// calls back. `frame` is as above.
    LeaveForHost = wasmweld_leave_for_host(base: U64, frame: U64);
    /// The write barrier, for `count` references in an old array. `heap` is where its offsets start.
    Remember = wasmweld_remember(heap: U64, first: U32, count: U32);
    /// Gives what the host sees of a reference: null, a pointer of its own, or a new handle. It is
    /// also zero if there is no room for the handle.
    HandleNew = wasmweld_handle_new(base: U64, reference: U64) -> U64;
    /// Gives the reference that a handle holds, zero for zero, or `heap::NOT_A_HANDLE`.
    HandleResolve = wasmweld_handle_resolve(base: U64, handle: U64) -> U64;
    /// Gives another handle for the same object. What is not a handle is given back.
    HandleCopy = wasmweld_handle_copy(base: U64, handle: U64) -> U64;
    /// Does nothing with what is not a handle.
    HandleRelease = wasmweld_handle_release(base: U64, handle: U64);
    /// Initialises the program and calls its one entry with the command line's arguments.
    MainCommand = wasmweld_main_command();
    /// As `MainCommand`, but parses the arguments as the entry's parameters and prints its results.
    MainInvoke = wasmweld_main_invoke();
    /// Runs steps and entries as standard input asks, for test scripts.
    MainScript = wasmweld_main_script();
    /// Opens the directories that an executable is granted.
    GrantDirectories = wasmweld_grant_directories();
    /// Puts an executable's fixed arguments among those that it is given.
    AddArguments = wasmweld_add_arguments();
    /// Writes the counts of `--profile-generate`. Only the runtime calls it.
    WriteProfile = wasmweld_write_profile();
    /// Gives the address of the absolute form of a path that wasi-libc is about to look up. `memory`
    /// points at a `MemoryState`, as for WASI.
    LibcAbsolutePath = wasmweld_libc_absolute_path(base: U64, memory: U64, path: U32) -> U32;
    /// Gives the address of the working directory's name, in place of wasi-libc's `own`.
    LibcWorkingDirectory = wasmweld_libc_working_directory(base: U64, memory: U64, own: U32) -> U32;
    /// The same, for a program that looks no path up. The name lies below the guest's `stack`.
    LibcWorkingDirectoryOnStack = wasmweld_libc_working_directory_on_stack(base: U64, memory: U64, stack: U32) -> U32;
    /// Follows wasi-libc's `chdir` to an absolute path, which it gives back.
    LibcChangeDirectory = wasmweld_libc_change_directory(base: U64, memory: U64, path: U32) -> U32;
    /// Calls a library's entry on the instance's stack, and gives the status.
    Call = wasmweld_call(base: U64, slots: U64, entry: U64) -> U32;
    /// The same, for a later part of what the host sees as one call. An interruption still holds.
    ContinueCall = wasmweld_continue_call(base: U64, slots: U64, entry: U64) -> U32;
    /// Makes and initialises an instance of a library, stores its base in `out`, and gives the status.
    /// `size` says how much of `interface::Options` the host has.
    InstanceNew = wasmweld_instance_new(program: U64, size: U64, options: U64, out: U64) -> U32;
    InstanceReset = wasmweld_instance_reset(base: U64) -> U32;
    InstanceInterrupt = wasmweld_instance_interrupt(base: U64);
    /// Before a host function, and after it: the floating-point mode changes hands.
    EnterHost = wasmweld_enter_host(base: U64);
    ReturnFromHost = wasmweld_return_from_host(base: U64);
    /// Calls entry code on the stack of the thread that called in.
    CallOnHostStack = wasmweld_call_on_host_stack(base: U64, slots: U64, entry: U64);
    InstanceFree = wasmweld_instance_free(base: U64);
    /// Gives the host's pointer from the instance's options.
    InstanceData = wasmweld_instance_data(base: U64) -> U64;
    /// Gives what was last passed to `proc_exit`.
    InstanceExitStatus = wasmweld_instance_exit_status(base: U64) -> U32;
    /// Gives a C string.
    StatusMessage = wasmweld_status_message(status: U32) -> U64;
    /// As `MemoryGrow`, for a shared memory, and for any memory of a program with threads.
    MemoryGrowAmongThreads = wasmweld_memory_grow_among_threads(base: U64, memory: U32, pages: U64, is_shared: U32) -> U64;
    /// The address is aligned, and in bounds of a shared memory. A negative timeout is none.
    Wait32 = wasmweld_wait_32(base: U64, address: U64, expected: U32, timeout: U64) -> U32;
    Wait64 = wasmweld_wait_64(base: U64, address: U64, expected: U64, timeout: U64) -> U32;
    Notify = wasmweld_notify(base: U64, address: U64, count: U32) -> U32;
    /// See [`Builtin::among_threads`] for these.
    MainCommandAmongThreads = wasmweld_main_command_among_threads();
    MainInvokeAmongThreads = wasmweld_main_invoke_among_threads();
    MainScriptAmongThreads = wasmweld_main_script_among_threads();
    CallAmongThreads = wasmweld_call_among_threads(base: U64, slots: U64, entry: U64) -> U32;
    InstanceNewAmongThreads = wasmweld_instance_new_among_threads(program: U64, size: U64, options: U64, out: U64) -> U32;
    InstanceResetAmongThreads = wasmweld_instance_reset_among_threads(base: U64) -> U32;
    InstanceFreeAmongThreads = wasmweld_instance_free_among_threads(base: U64);
    LibcAbsolutePathAmongThreads = wasmweld_libc_absolute_path_among_threads(base: U64, memory: U64, path: U32) -> U32;
    LibcWorkingDirectoryAmongThreads = wasmweld_libc_working_directory_among_threads(base: U64, memory: U64, own: U32) -> U32;
    LibcWorkingDirectoryOnStackAmongThreads = wasmweld_libc_working_directory_on_stack_among_threads(base: U64, memory: U64, stack: U32) -> U32;
    LibcChangeDirectoryAmongThreads = wasmweld_libc_change_directory_among_threads(base: U64, memory: U64, path: U32) -> U32;
}

impl Builtin {
    /// What a program with threads has in its place, so that no other is linked with their code.
    pub const fn among_threads(self) -> Builtin {
        match self {
            Self::MainCommand => Self::MainCommandAmongThreads,
            Self::MainInvoke => Self::MainInvokeAmongThreads,
            Self::MainScript => Self::MainScriptAmongThreads,
            Self::Call => Self::CallAmongThreads,
            Self::InstanceNew => Self::InstanceNewAmongThreads,
            Self::InstanceReset => Self::InstanceResetAmongThreads,
            Self::InstanceFree => Self::InstanceFreeAmongThreads,
            Self::LibcAbsolutePath => Self::LibcAbsolutePathAmongThreads,
            Self::LibcWorkingDirectory => Self::LibcWorkingDirectoryAmongThreads,
            Self::LibcWorkingDirectoryOnStack => Self::LibcWorkingDirectoryOnStackAmongThreads,
            Self::LibcChangeDirectory => Self::LibcChangeDirectoryAmongThreads,
            other => other,
        }
    }
}
