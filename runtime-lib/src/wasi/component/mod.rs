//! What adapters ask of the runtime: tables of handles, and values as text.

mod exchange;
mod handles;
mod layout;
mod wave;

pub use exchange::Exchange;
pub use handles::Handles;
pub use layout::{Layout, List};

use super::preview_2;
use crate::abi::state::MemoryState;
use crate::frames::Frame;
use crate::instance::Instance;
use crate::platform::architecture::with_caller;

with_caller!(wasmweld_component_trap => trap);

unsafe extern "C" fn trap(record: usize, base: *mut u8, _: *const MemoryState, code: u32) -> ! {
    // SAFETY: generated code calls this with its own base, and `with_caller` made the record.
    unsafe { Instance::from_base(base).calls.abandon(code, Some(Frame::caller_of(record))) }
}

/// Exports functions of a context and the exchange, whose errors are traps.
macro_rules! primitives {
    ($($module:ident::$name:ident($($parameter:ident),*) $(-> $result:ty)?;)*) => {$(
        const _: () = {
            #[unsafe(export_name = concat!("wasmweld_component_", stringify!($name)))]
            unsafe extern "C" fn $name(base: *mut u8, memory: *const MemoryState, $($parameter: u32),*) $(-> $result)? {
                // SAFETY: generated code passes its instance and the exchange, or a memory that the
                // function does not use. No call here runs guest code.
                let (context, exchange) = unsafe { (Instance::wasi(base), Exchange::new(base, memory)) };
                $module::$name(context, exchange, $($parameter),*).unwrap_or_else(|trap| exchange.trap(trap))
            }
        };
    )*};
}

primitives! {
    handles::add_handle(representation, table, resource) -> u32;
    handles::borrow_handle(representation, table, resource) -> u32;
    handles::read_handle(handle, table, resource) -> u32;
    handles::lend_handle(handle, table, resource) -> u32;
    handles::take_handle(handle, table, resource) -> u32;
    handles::drop_handle(handle, table, resource) -> u64;
    handles::open_loans();
    handles::close_loans(forgives);
    preview_2::drop_object(object);
    wave::read_arguments(ty, usage, length) -> u32;
    wave::print_results(ty, results);
    wave::parse_value(ty, text, length) -> u32;
    wave::compare_values(ty, actual, expected) -> u32;
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_component_exit(
    base: *mut u8,
    _: *const MemoryState,
    status: u32,
) -> ! {
    // SAFETY: generated code passes its instance, and this frame has nothing to drop.
    unsafe { Instance::exit(base, status) }
}
