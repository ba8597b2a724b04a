//! Calls the runtime from within wasi-libc's path resolution.

use cranelift_codegen::ir::{InstBuilder, Value};
use wasmparser::Operator;
use wasmweld_runtime::abi::Builtin;

use super::Translator;
use crate::analyze::Hook;
use crate::flatten::MemoryId;

impl Translator<'_> {
    pub(super) fn hook(&mut self, hook: Hook, memory: MemoryId) {
        match hook {
            Hook::LookUp { local: local_index, bias } => {
                self.variable(&Operator::LocalGet { local_index });
                let biased = self.pop();
                let path = self.builder.ins().iadd_imm_s(biased, i64::from(bias));
                let path = self.ask(Builtin::LibcAbsolutePath, memory, path);
                let biased = self.builder.ins().iadd_imm_s(path, -i64::from(bias));
                self.push(biased);
                self.variable(&Operator::LocalSet { local_index });
            }
            Hook::Read | Hook::ReadAlone(_) | Hook::Write => {
                let name = self.pop();
                let (builtin, argument) = match hook {
                    Hook::ReadAlone(stack) => {
                        (Builtin::LibcWorkingDirectoryOnStack, self.builder.global_get(stack))
                    }
                    Hook::Write => (Builtin::LibcChangeDirectory, name),
                    _ => (Builtin::LibcWorkingDirectory, name),
                };
                let name = self.ask(builtin, memory, argument);
                self.push(name);
            }
        }
    }

    fn ask(&mut self, builtin: Builtin, memory: MemoryId, argument: Value) -> Value {
        let builder = &mut self.builder;
        let arguments = [builder.base(), builder.memory_state(memory), argument];
        builder.call_builtin(builtin, &arguments)[0]
    }
}
