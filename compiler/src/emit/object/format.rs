//! Starts and finishes an object, with what its format needs beyond `cranelift-object`'s defaults.

use cranelift_codegen::isa;
use cranelift_codegen::settings::{self, Flags};
use cranelift_object::{ObjectBuilder, ObjectModule};
use object::write::Object;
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
    object.write().map_err(internal)
}
