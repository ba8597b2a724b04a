//! Starts and finishes an object, with what its format needs beyond `cranelift-object`'s defaults.

use cranelift_codegen::isa;
use cranelift_codegen::settings::{self, Flags};
use cranelift_object::{ObjectBuilder, ObjectModule};
use object::write::{Object, WritableBuffer};
use target_lexicon::Triple;

use super::internal;
use crate::error::Result;
use crate::target::Target;

pub fn start(target: &Target) -> Result<ObjectModule> {
    // This back end compiles nothing. Its triple chooses the format.
    let triple: Triple = target.platform().triple().parse().map_err(internal)?;
    let isa = isa::lookup(triple).map_err(internal)?;
    let isa = isa.finish(Flags::new(settings::builder())).map_err(internal)?;
    let builder = ObjectBuilder::new(isa, "wasmweld", cranelift_module::default_libcall_names());
    Ok(ObjectModule::new(builder.map_err(internal)?))
}

pub fn finish(object: &Object) -> Result<Vec<u8>> {
    write(object)
}

fn write(object: &Object) -> Result<Vec<u8>> {
    let mut buffer = Sparse::default();
    object.emit(&mut buffer).map_err(internal)?;
    Ok(buffer.bytes)
}

/// Leaves long runs of zeros unwritten, so that the room for embedded files takes no memory.
#[derive(Default)]
struct Sparse {
    bytes: Vec<u8>,
    position: usize,
}

impl WritableBuffer for Sparse {
    fn len(&self) -> usize {
        self.position
    }

    /// The writer calls this once, before anything else, with the size of the file.
    fn reserve(&mut self, size: usize) -> Result<(), ()> {
        self.bytes = vec![0; size];
        Ok(())
    }

    fn resize(&mut self, length: usize) {
        self.position = length;
    }

    fn write_bytes(&mut self, bytes: &[u8]) {
        static ZEROS: [u8; 4096] = [0; _];
        for chunk in bytes.chunks(ZEROS.len()) {
            if chunk != ZEROS {
                self.bytes[self.position..][..chunk.len()].copy_from_slice(chunk);
            }
            self.position += chunk.len();
        }
    }
}
