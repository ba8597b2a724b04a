//! WASI 0.2, over preview 1.
//!
//! Every file and socket is one of preview 1's descriptors, and every path goes through its calls,
//! so there is one sandbox. A handler takes its arguments as a tuple, with a resource as the number
//! of an object. No table lists the handlers, so the linker drops those that are not imported.

mod cli;
mod clocks;
mod dns;
mod files;
mod listings;
mod names;
mod objects;
mod paths;
mod poll;
mod random;
mod sockets;
mod streams;
mod tcp;
mod udp;

pub use objects::{Objects, drop_object};

use super::Context;
use super::component::{Exchange, Layout, List};
use super::error::Result;
use super::memory::Memory;
use crate::abi::preview_2::with_operations;
use crate::abi::state::MemoryState;
use crate::instance::Instance;

type Bytes = List<u8>;

/// What a handler works with.
struct Host<'a> {
    context: &'a mut Context,
    exchange: Exchange,
}

impl Host<'_> {
    /// Makes a call of preview 1 that stores a word at the address that it is given, and gives that.
    fn for_word(&mut self, call: impl FnOnce(&mut Context, Memory, u32) -> Result) -> Result<u32> {
        let address = self.exchange.allocate(4);
        call(self.context, self.exchange.memory(), address)?;
        Ok(self.exchange.get(address))
    }

    /// Reads or writes through preview 1, at an offset or where the descriptor is. Gives the count.
    fn transfer(
        &mut self,
        fd: u32,
        bytes: Bytes,
        offset: Option<u64>,
        is_write: bool,
    ) -> Result<u32> {
        use super::transfer::{fd_pread, fd_pwrite, fd_read, fd_write};
        let vector = self.exchange.place(&bytes);
        self.for_word(|context, memory, count| match (offset, is_write) {
            (None, false) => fd_read(context, memory, fd, vector, 1, count),
            (None, true) => fd_write(context, memory, fd, vector, 1, count),
            (Some(offset), false) => fd_pread(context, memory, fd, vector, 1, offset, count),
            (Some(offset), true) => fd_pwrite(context, memory, fd, vector, 1, offset, count),
        })
    }
}

/// # Safety
/// Generated code must have passed its instance and the exchange.
#[inline(always)]
unsafe fn serve<A: Layout, R: Layout>(
    base: *mut u8,
    memory: *const MemoryState,
    arguments: u32,
    handler: impl FnOnce(&mut Host, A) -> R,
) -> u32 {
    // SAFETY: the caller's promise. No handler runs guest code.
    let (context, exchange) = unsafe { (Instance::wasi(base), Exchange::new(base, memory)) };
    exchange.place(&handler(&mut Host { context, exchange }, A::load(exchange, arguments)))
}

macro_rules! export {
    ($($interface:literal { $($name:literal $module:ident::$handler:ident $signature:literal;)* })*) => {$($(
        const _: () = {
            #[unsafe(export_name = concat!("wasmweld_wasi2_", stringify!($module), "_", stringify!($handler)))]
            unsafe extern "C" fn $handler(base: *mut u8, memory: *const MemoryState, arguments: u32) -> u32 {
                // SAFETY: generated code calls this.
                unsafe { serve(base, memory, arguments, $module::$handler) }
            }
        };
    )*)*};
}

with_operations!(export);
