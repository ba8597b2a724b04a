//! Cranelift's function builder, extended with what all generated code needs: `base`, symbols,
//! calls to the runtime, traps and objects.

mod heap;
mod state;
mod traps;

use std::ops::{Deref, DerefMut};

use cranelift_codegen::ir::{
    self, AliasRegion, AliasRegionData, Block, Endianness, ExtFuncData, ExternalName, FuncRef,
    GlobalValueData, InstBuilder, InstructionData, MemFlagsData, Opcode, Signature, StackSlotData,
    StackSlotKind, Type, UserFuncName, Value, types,
};
use cranelift_frontend::FunctionBuilder;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use wasmweld_runtime::abi::{self, Builtin};

pub use self::heap::{Place, Unlowered};
use super::convention::{POINTER, VECTOR, value_type};
use super::environment::Environment;
use super::symbol::Symbol;
use super::workspace::Workspace;
use crate::flatten::FunctionId;
use crate::types::ValueType;

pub type Values = SmallVec<[Value; 8]>;

pub struct IrBuilder<'a> {
    inner: FunctionBuilder<'a>,
    pub environment: Environment<'a>,
    /// `None` where `base` is a constant.
    base: Option<Value>,
    functions: FxHashMap<Symbol, FuncRef>,
    regions: [Option<AliasRegion>; Region::NAMES.len()],
    heap: Unlowered,
    /// Bounds checks are left to [`passes`](super::passes), as probes.
    pub leaves_probes: bool,
}

/// Storage that no access of another region can touch. Cranelift's analysis costs regions times
/// size, so there are few.
#[derive(Clone, Copy, Debug)]
pub enum Region {
    Memories,
    Globals,
    Tables,
    /// The addresses and lengths of memories, tables and segments.
    Extents,
    /// Stack slots, arrays of values, and exceptions.
    Slots,
    /// What never changes in an object: its header, its length and its immutable fields.
    Constants,
    Fields,
    Elements,
    /// The top of the nursery, and the write barrier's tables.
    Collector,
    /// Those of `--profile-generate`.
    Counters,
}

impl Region {
    const NAMES: [&str; 10] = [
        "memories",
        "globals",
        "tables",
        "extents",
        "slots",
        "constants",
        "fields",
        "elements",
        "collector",
        "counters",
    ];

    fn declare(self, function: &mut ir::Function) -> AliasRegion {
        let description = Self::NAMES[self as usize].into();
        function.dfg.alias_regions.insert(AliasRegionData { user_id: self as u32, description })
    }
}

impl<'a> IrBuilder<'a> {
    /// Starts a function, and gives its parameters but for `base`, which is the first if it has it.
    pub fn new(
        environment: Environment<'a>,
        workspace: &'a mut Workspace,
        symbol: Symbol,
        signature: Signature,
        takes_base: bool,
    ) -> (Self, Values) {
        workspace.context.clear();
        let function = &mut workspace.context.func;
        function.name = UserFuncName::User(symbol.encode());
        function.signature = signature;
        let mut inner = FunctionBuilder::new(function, &mut workspace.frontend);
        let entry = inner.create_block();
        inner.append_block_params_for_function_params(entry);
        inner.switch_to_block(entry);
        inner.seal_block(entry);
        let mut parameters = Values::from_slice(inner.block_params(entry));
        let base = takes_base.then(|| parameters.remove(0));
        let base = base.filter(|_| !environment.layout.fixed_base);
        let (functions, heap) = Default::default();
        let mut builder = Self {
            inner,
            environment,
            base,
            functions,
            regions: [None; _],
            heap,
            leaves_probes: false,
        };
        builder.locate_heap(takes_base || environment.layout.fixed_base);
        (builder, parameters)
    }

    #[must_use = "what the function does with objects has yet to be lowered"]
    pub fn finish(self) -> Unlowered {
        self.inner.finalize(self.environment.isa.frontend_config());
        self.heap
    }

    pub fn base(&mut self) -> Value {
        self.base.unwrap_or_else(|| self.constant(POINTER, abi::FIXED_BASE))
    }

    /// The hidden first argument of the unit's functions, where there is one.
    pub fn base_argument(&self) -> Option<Value> {
        self.base
    }

    /// An integer, from the low bits of `value`.
    pub fn constant(&mut self, ty: Type, value: u64) -> Value {
        self.ins().iconst(ty, (value & (u64::MAX >> (64 - ty.bits()))) as i64)
    }

    pub fn vector_constant(&mut self, bytes: [u8; 16]) -> Value {
        let constant = self.func.dfg.constants.insert(bytes.as_slice().into());
        self.ins().vconst(VECTOR, constant)
    }

    pub fn type_of(&self, value: Value) -> Type {
        self.func.dfg.value_type(value)
    }

    /// The instruction that computes a value, where that is already known.
    pub fn definition(&self, value: Value) -> Option<InstructionData> {
        let dfg = &self.func.dfg;
        dfg.value_def(value).inst().map(|inst| dfg.insts[inst])
    }

    /// An integer's value, zero-extended, if it is a constant.
    pub fn as_constant(&self, value: Value) -> Option<u64> {
        match self.definition(value)? {
            InstructionData::UnaryImm { opcode: Opcode::Iconst, imm } => Some(imm.bits() as u64),
            _ => None,
        }
    }

    /// Zero-extends an address, an index or a length to 64 bits.
    pub fn widen(&mut self, value: Value) -> Value {
        match self.as_constant(value) {
            _ if self.type_of(value) == types::I64 => value,
            Some(constant) => self.constant(types::I64, constant),
            None => self.ins().uextend(types::I64, value),
        }
    }

    /// Keeps the low bits of an integer.
    pub fn narrow(&mut self, ty: Type, value: Value) -> Value {
        if self.type_of(value) == ty { value } else { self.ins().ireduce(ty, value) }
    }

    /// Views a value as another type of its size. A vector's lanes are in wasm's byte order.
    pub fn cast(&mut self, ty: Type, value: Value) -> Value {
        if self.type_of(value) == ty {
            return value;
        }
        self.ins().bitcast(ty, MemFlagsData::new().with_endianness(Endianness::Little), value)
    }

    /// Gives a value the type that blocks, locals and signatures have for it.
    pub fn canonical(&mut self, value: Value) -> Value {
        if self.type_of(value).is_vector() { self.cast(VECTOR, value) } else { value }
    }

    /// Flags for an access that is aligned and cannot fault.
    pub fn trusted(&mut self, region: Region) -> MemFlagsData {
        MemFlagsData::trusted().with_alias_region(Some(self.region(region)))
    }

    pub fn region(&mut self, region: Region) -> AliasRegion {
        *self.regions[region as usize].get_or_insert_with(|| region.declare(self.inner.func))
    }

    /// Continues in a block whose predecessors are all known.
    pub fn enter(&mut self, block: Block) {
        self.switch_to_block(block);
        self.seal_block(block);
    }

    pub fn cold_block(&mut self) -> Block {
        let block = self.create_block();
        self.set_cold_block(block);
        block
    }

    pub fn declare(&mut self, symbol: Symbol, signature: impl FnOnce() -> Signature) -> FuncRef {
        let inner = &mut self.inner;
        *self.functions.entry(symbol).or_insert_with(|| {
            let name =
                ExternalName::user(inner.func.declare_imported_user_function(symbol.encode()));
            let signature = inner.import_signature(signature());
            inner.import_function(ExtFuncData {
                name,
                signature,
                colocated: true,
                patchable: false,
            })
        })
    }

    pub fn declare_function(&mut self, function: FunctionId) -> FuncRef {
        let environment = self.environment;
        let ty = environment.unit.functions[function].ty;
        self.declare(Symbol::Function(function), || environment.internal_signature(ty))
    }

    pub fn declare_builtin(&mut self, builtin: Builtin) -> FuncRef {
        let environment = self.environment;
        let builtin =
            if environment.unit.threads.is_some() { builtin.among_threads() } else { builtin };
        self.declare(Symbol::Builtin(builtin), || {
            environment.builtin_signature(builtin.parameters(), builtin.results())
        })
    }

    pub fn call(&mut self, callee: FuncRef, arguments: &[Value]) -> Values {
        let call = self.ins().call(callee, arguments);
        Values::from_slice(self.inst_results(call))
    }

    /// Ends the block. A result may travel as another type than wasm gives it.
    pub fn return_results(&mut self, results: &[Value]) {
        let cast = |(index, &result): (usize, _)| {
            let ty = self.func.signature.returns[index].value_type;
            self.cast(ty, result)
        };
        let results: Values = results.iter().enumerate().map(cast).collect();
        self.ins().return_(&results);
    }

    pub fn call_builtin(&mut self, builtin: Builtin, arguments: &[Value]) -> Values {
        let callee = self.declare_builtin(builtin);
        self.call(callee, arguments)
    }

    /// For a builtin whose first parameter is `base`.
    pub fn call_with_base(&mut self, builtin: Builtin, arguments: &[Value]) -> Values {
        let arguments: Values =
            [self.base()].into_iter().chain(arguments.iter().copied()).collect();
        self.call_builtin(builtin, &arguments)
    }

    pub fn address_of(&mut self, symbol: Symbol) -> Value {
        let name = ExternalName::user(self.func.declare_imported_user_function(symbol.encode()));
        let data = GlobalValueData::Symbol { name, offset: 0.into(), colocated: true, tls: false };
        let global = self.create_global_value(data);
        self.ins().symbol_value(POINTER, global)
    }

    pub fn stack_slot(&mut self, size: u32) -> ir::StackSlot {
        let alignment = size.clamp(4, 16).ilog2() as u8;
        self.create_sized_stack_slot(StackSlotData::new(
            StackSlotKind::ExplicitSlot,
            size,
            alignment,
        ))
    }

    /// Reads one of an array of slots. See `abi::SLOT_SIZE`.
    pub fn load_slot(&mut self, slots: Value, index: usize, ty: ValueType) -> Value {
        let flags = self.slot_flags(ty);
        self.ins().load(value_type(ty), flags, slots, (index * abi::SLOT_SIZE) as i32)
    }

    pub fn store_slot(&mut self, slots: Value, index: usize, ty: ValueType, value: Value) {
        let flags = self.slot_flags(ty);
        self.ins().store(flags, value, slots, (index * abi::SLOT_SIZE) as i32);
    }

    fn slot_flags(&mut self, ty: ValueType) -> MemFlagsData {
        match ty {
            ValueType::Reference(_) => self.trusted(Region::Slots),
            _ => self.trusted(Region::Slots).with_endianness(Endianness::Little),
        }
    }
}

impl<'a> Deref for IrBuilder<'a> {
    type Target = FunctionBuilder<'a>;

    fn deref(&self) -> &Self::Target {
        &self.inner
    }
}

impl DerefMut for IrBuilder<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.inner
    }
}
