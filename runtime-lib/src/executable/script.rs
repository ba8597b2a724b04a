//! The program's side of the [protocol for test scripts](crate::script).

use super::{Slots, fail, instantiate};
use crate::abi::{Entry, Program, SLOT_SIZE, kind};
use crate::call::Status;
use crate::instance::Instance;
use crate::memory::Memory;
use crate::platform::{self, Process};
use crate::script::{Request, Response, hash};
use crate::steps::{self, Transfer};

/// Where requests come from, and where responses go.
pub(super) trait Channel {
    /// Says whether there were that many bytes.
    fn read(&mut self, bytes: &mut [u8]) -> bool;
    fn write(&mut self, bytes: &[u8]);
}

pub(super) struct StandardStreams;

impl Channel for StandardStreams {
    fn read(&mut self, bytes: &mut [u8]) -> bool {
        platform::read_exact(0, bytes)
    }

    fn write(&mut self, bytes: &[u8]) {
        platform::write_all(1, bytes).unwrap_or_else(|_| fail("cannot write a response"));
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_main_script(process: &Process, program: &'static Program) -> ! {
    let instance = instantiate(process, program);
    serve(&mut StandardStreams, |channel, request| answer(instance, channel, request));
    crate::profile::write_if_counted(program, &process.environment);
    platform::exit(0)
}

pub(super) fn serve(
    channel: &mut dyn Channel,
    mut answer: impl FnMut(&mut dyn Channel, Request) -> Option<()>,
) {
    let mut bytes = [0; Request::SIZE];
    while channel.read(&mut bytes) {
        if Request::decode(&bytes).and_then(|request| answer(channel, request)).is_none() {
            fail("malformed request on standard input");
        }
    }
}

pub(super) fn answer(
    instance: &Instance,
    channel: &mut dyn Channel,
    request: Request,
) -> Option<()> {
    // SAFETY: the program is linked.
    let (steps, entries) =
        unsafe { (instance.program.steps.as_slice(), instance.program.entries.as_slice()) };
    // SAFETY: no code runs while the bytes are borrowed.
    let bytes_of = |index| Some(unsafe { &*Memory::of(instance, index)?.bytes() });
    match request {
        Request::Steps { start, end } => {
            let steps = steps.get(start as usize..end as usize)?;
            respond(channel, steps::run(instance, steps, Transfer::Copy).map(|()| &[][..]));
        }
        Request::Call { entry } => call(instance, channel, entries.get(entry as usize)?)?,
        Request::DumpMemory { memory } => respond(channel, Ok(bytes_of(memory)?)),
        Request::HashMemory { memory } => {
            let bytes = bytes_of(memory)?;
            respond(
                channel,
                Ok([bytes.len() as u64, hash(bytes)].map(u64::to_le_bytes).as_flattened()),
            );
        }
        Request::Thread { .. } | Request::Wait { .. } => return None,
    }
    Some(())
}

fn call(instance: &Instance, channel: &mut dyn Channel, entry: &Entry) -> Option<()> {
    // SAFETY: the program is linked.
    let (parameters, results) = unsafe { (entry.parameters.as_slice(), entry.results.as_slice()) };
    let mut slots = Slots::new(entry);
    channel.read(slots.first(parameters.len()).as_flattened_mut()).then_some(())?;
    convert(slots.first(parameters.len()), parameters);
    // SAFETY: the slots were made for this entry.
    let outcome = unsafe { instance.call(entry.code, slots.start()) };
    convert(slots.first(results.len()), results);
    respond(channel, outcome.map(|()| slots.first(results.len()).as_flattened()));
    Some(())
}

/// Converts slots between the protocol's form and the machine's, in either direction.
fn convert(slots: &mut [[u8; SLOT_SIZE]], kinds: &[u8]) {
    for (slot, &kind) in slots.iter_mut().zip(kinds) {
        let bits = u128::from_le_bytes(*slot);
        *slot = u128::to_le_bytes(match kind {
            kind::I32 | kind::F32 => (bits as u32).into(),
            kind::I64 | kind::F64 => (bits as u64).into(),
            kind::REFERENCE => (bits as u64).to_le().into(),
            _ => bits,
        });
    }
}

fn respond(channel: &mut dyn Channel, outcome: Result<&[u8], Status>) {
    let response = match outcome {
        Ok(payload) => Response { status: 0, payload },
        Err(status) => Response { status: status.0.get(), payload: &[] },
    };
    channel.write(&response.header());
    channel.write(response.payload);
}
