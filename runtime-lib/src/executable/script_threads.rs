//! The `thread` and `wait` of test scripts.

use core::cell::UnsafeCell;
use core::sync::atomic::{AtomicU32, Ordering};

use super::script::{Channel, StandardStreams, answer, serve};
use super::{fail, instantiate};
use crate::abi::Program;
use crate::call::Status;
use crate::instance::Instance;
use crate::platform::threads::{sleep_on, wake};
use crate::platform::{self, Mapping, Process};
use crate::script::Request;
use crate::small_list::SmallList;
use crate::threads::{self, AmongThreads, Company};

/// It has a mapping of its own, which lasts as long as the process.
struct Task {
    /// The thread's own until it is done.
    buffers: UnsafeCell<Buffers>,
    is_done: AtomicU32,
}

struct Buffers {
    requests: &'static [u8],
    responses: SmallList<u8, 0>,
}

impl Channel for Buffers {
    fn read(&mut self, bytes: &mut [u8]) -> bool {
        self.requests.split_off(..bytes.len()).map(|next| bytes.copy_from_slice(next)).is_some()
    }

    fn write(&mut self, bytes: &[u8]) {
        self.responses.extend(bytes).unwrap_or_else(|_| fail("out of memory"));
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_main_script_among_threads(
    process: &Process,
    program: &'static Program,
) -> ! {
    let instance = instantiate(process, program);
    AmongThreads::begin(instance, process).unwrap_or_else(|| fail("out of memory"));
    serve_with_threads(instance, &mut StandardStreams);
    crate::profile::write_if_counted(program, &process.environment);
    platform::exit(0)
}

fn serve_with_threads(instance: &Instance, channel: &mut dyn Channel) {
    let mut tasks = SmallList::<&Task, 4>::new();
    serve(channel, |channel, request| match request {
        Request::Thread { length } => tasks.push(start(instance, channel, length as usize)?).ok(),
        Request::Wait { thread } => {
            let task = tasks.get(thread as usize)?;
            while task.is_done.load(Ordering::Acquire) == 0 {
                sleep_on(&task.is_done, 0, None);
            }
            // SAFETY: the thread is done with them.
            channel.write(unsafe { &(*task.buffers.get()).responses });
            Some(())
        }
        _ => answer(instance, channel, request),
    });
}

fn start(instance: &Instance, channel: &mut dyn Channel, length: usize) -> Option<&'static Task> {
    let mapping = core::mem::ManuallyDrop::new(Mapping::new(size_of::<Task>() + length).ok()?);
    let task = mapping.start().cast::<Task>();
    // SAFETY: the mapping has room for the task and then its requests, and is never freed.
    unsafe {
        let requests = core::slice::from_raw_parts_mut(task.add(1).cast(), length);
        channel.read(requests).then_some(())?;
        let buffers = Buffers { requests, responses: SmallList::new() }.into();
        task.write(Task { buffers, is_done: AtomicU32::new(0) });
        threads::start(instance, perform, task.expose_provenance())
            .unwrap_or_else(|| fail("cannot start a thread"));
        Some(&*task)
    }
}

unsafe fn perform(instance: &Instance, _id: u32, task: usize) -> Result<(), Status> {
    // SAFETY: `start` passes a task, whose buffers are this thread's.
    unsafe {
        let task = &*core::ptr::with_exposed_provenance::<Task>(task);
        serve_with_threads(instance, &mut *task.buffers.get());
        task.is_done.store(1, Ordering::Release);
        wake(&task.is_done);
    }
    Ok(())
}
