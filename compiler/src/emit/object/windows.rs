//! What Windows alone needs: adapters between two calling conventions, and its own unwind tables.

use object::write::{Object, Relocation};
use object::{RelocationEncoding, RelocationFlags, RelocationKind, SectionKind};
use wasmweld_runtime::abi::{Builtin, Scalar};

use super::text::Text;
use super::{Input, internal};
use crate::error::Result;

/// `UNWIND_INFO` for `push rbp; mov rbp, rsp`, with which all generated code starts: the version, the
/// prologue's length, the count of its steps and the frame's register, then the steps, last first.
const FRAME_POINTER: [u8; 8] = [1, 4, 2, 5, 4, 0x03, 1, 0x50];

/// Code that is called in System V's way, and calls a builtin in Microsoft's.
pub struct Adapter {
    pub code: Vec<u8>,
    /// The offset of the call's operand.
    pub call: u32,
}

/// Gives none for the builtins that are System V's everywhere, for speed.
pub fn adapter(builtin: Builtin) -> Result<Option<Adapter>> {
    /// Each argument's move, to `rcx`, `rdx`, `r8`, `r9`, and above the callee's 32 bytes of stack.
    const MOVES: [&[u8]; 6] = [
        &[0x48, 0x89, 0xf9],
        &[0x48, 0x89, 0xf2],
        &[0x49, 0x89, 0xd0],
        &[0x49, 0x89, 0xc9],
        &[0x4c, 0x89, 0x44, 0x24, 0x20],
        &[0x4c, 0x89, 0x4c, 0x24, 0x28],
    ];
    if matches!(builtin, Builtin::Copy | Builtin::Fill) {
        return Ok(None);
    }
    let parameters = builtin.parameters();
    let moves = MOVES.get(..parameters.len()).filter(|_| !parameters.contains(&Scalar::F64));
    let moves = moves.ok_or_else(|| internal(format_args!("{builtin:?} cannot be adapted")))?;
    // push rbp; mov rbp, rsp; sub rsp, 48
    let mut code = vec![0x55, 0x48, 0x89, 0xe5, 0x48, 0x83, 0xec, 0x30];
    // From the last, so that none overwrites a register that is still to be moved.
    code.extend(moves.iter().rev().copied().flatten());
    let call = code.len() as u32 + 1;
    // call; leave; ret
    code.extend([0xe8, 0, 0, 0, 0, 0xc9, 0xc3]);
    Ok(Some(Adapter { code, call }))
}

/// They are enough for a backtrace. They do not say where other registers are saved.
pub fn write_unwind_tables(object: &mut Object, input: Input, text: &Text) -> Result<()> {
    let [table, descriptions] = [".pdata", ".xdata"]
        .map(|name| object.add_section(Vec::new(), name.into(), SectionKind::ReadOnlyData));
    object.append_section_data(descriptions, &FRAME_POINTER, 4);
    let (code, description) =
        (object.section_symbol(text.section), object.section_symbol(descriptions));
    let functions = input.code.functions.iter().zip(&text.offsets);
    let functions = functions.map(|(function, &start)| start..start + function.bytes.len() as u32);
    for function in functions.chain(text.adapters.iter().cloned()) {
        for (symbol, addend) in
            [(code, function.start.into()), (code, function.end.into()), (description, 0)]
        {
            let offset = object.append_section_data(table, &[0; 4], 4);
            let flags = RelocationFlags::Generic {
                kind: RelocationKind::ImageOffset,
                encoding: RelocationEncoding::Generic,
                size: 32,
            };
            object
                .add_relocation(table, Relocation { offset, symbol, addend, flags })
                .map_err(internal)?;
        }
    }
    Ok(())
}
