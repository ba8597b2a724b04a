//! Checks that the processor can run the code. The runtime itself is built for any processor.

use crate::abi::Program;
use crate::platform::architecture::Processor;

/// The features that the program uses and the processor lacks.
pub fn missing(
    program: &Program,
    capabilities: impl FnOnce() -> Option<usize>,
) -> impl Iterator<Item = &'static [u8]> {
    let mut processor = Processor::new(capabilities);
    // SAFETY: the program is linked.
    let names = unsafe { program.cpu_features.as_slice() }.split(|&byte| byte == b',');
    names.filter(move |name| !name.is_empty() && !processor.has_feature(name))
}
