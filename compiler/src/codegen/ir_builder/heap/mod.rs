//! Objects in generated code.
//!
//! While a function is built they are kept simple: an allocation is a call, and a field is loaded
//! and stored as if its object were an address. [`Unlowered::lower`] then sees the whole function.
//! It does without the objects that go nowhere (`folding`, `escape`), adds the heap's
//! address, the fast path of allocation and the write barrier (`expansion`), and
//! keeps references in the frame wherever objects can move (`safepoints`).

mod casts;
mod escape;
mod expansion;
mod fields;
mod folding;
mod handles;
mod liveness;
mod pinned;
mod safepoints;

use std::mem::offset_of;

use cranelift_codegen::Context;
use cranelift_codegen::ir::{AbiParam, DataFlowGraph, Inst, InstBuilder, Signature, Value, types};
use cranelift_codegen::isa::CallConv;
use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;
use wasmweld_runtime::abi::heap::{ALIGNMENT, LENGTH_OFFSET, MAY_BE_OLD};
use wasmweld_runtime::abi::state::MemoryState;

pub use self::fields::Place;
use self::pinned::Area;
use super::{IrBuilder, Values};
use crate::codegen::convention::{POINTER, REFERENCE};
use crate::codegen::environment::Environment;
use crate::codegen::failure::failure;
use crate::codegen::layout::{Objects, Shape};
use crate::codegen::symbol::Symbol;
use crate::error::Result;
use crate::flatten::FunctionId;
use crate::options::Optimization;
use crate::types::{HeapType, ReferenceType, ValueType};

/// Each decided branch can show an object for what it is, and each object that is done without can
/// free those that it held.
const ROUNDS: usize = 4;

/// What a function does with objects, beyond what its IR says.
#[derive(Default)]
pub struct Unlowered {
    /// `base` and the address of the heap, if the function can have to do with one.
    addresses: Option<(Value, Value)>,
    /// The type of each reference to the heap where it enters the function. What is computed from
    /// such values by `select` or passed to a block is found later.
    references: FxHashMap<Value, ReferenceType>,
    /// Where references to functions came from.
    functions: FxHashMap<Value, FunctionSource>,
    /// The calls during which objects can move.
    safepoints: EntitySet<Inst>,
    /// Those that allocate, each with its size.
    allocations: FxHashMap<Inst, Size>,
    /// The loads and stores whose address is an offset in the heap.
    accesses: EntitySet<Inst>,
    /// The stores that may make an old object refer to a young one.
    barriers: EntitySet<Inst>,
    /// In code that is not optimised, the locals that are references.
    pinned: Option<Area>,
}

#[derive(Clone, Copy)]
enum Size {
    /// The object is sure to be young.
    Fixed(u32),
    Computed(Value),
}

#[derive(Clone, Copy)]
enum FunctionSource {
    Constant(FunctionId),
    /// The tag that an object held, which nothing has checked.
    Field(Value),
}

impl Unlowered {
    pub fn lower(
        mut self,
        environment: Environment,
        context: &mut Context,
        optimization: Optimization,
    ) -> Result<()> {
        if self.accesses.is_empty() && self.safepoints.is_empty() {
            return Ok(());
        }
        self.tidy(environment, context)?;
        let is_worthwhile = optimization == Optimization::Full && !self.allocations.is_empty();
        for _ in 0..if is_worthwhile { ROUNDS } else { 0 } {
            let has_decided = folding::fold(&mut context.func, &context.domtree, &self);
            self.tidy(environment, context)?;
            if escape::dissolve(context, &self) {
                self.tidy(environment, context)?;
            } else if !has_decided {
                break;
            }
        }
        let references = safepoints::prepare(context, &mut self);
        expansion::expand(environment, context, &mut self, optimization != Optimization::None);
        safepoints::protect(context, &self, references);
        context.flowgraph();
        Ok(())
    }

    /// Leaves no unreachable block, needless parameter or alias, and the context up to date.
    fn tidy(&mut self, environment: Environment, context: &mut Context) -> Result<()> {
        context.flowgraph();
        context.eliminate_unreachable_code(environment.isa).map_err(failure)?;
        context.remove_constant_phis(environment.isa).map_err(failure)?;
        let dfg = &mut context.func.dfg;
        self.references =
            self.references.drain().map(|(it, ty)| (dfg.resolve_aliases(it), ty)).collect();
        dfg.resolve_all_aliases();
        Ok(())
    }

    fn has_fixed_size(&self, call: Inst) -> bool {
        matches!(self.allocations.get(&call), Some(Size::Fixed(_)))
    }

    /// Whether a value is an object that this function makes.
    fn is_new(&self, dfg: &DataFlowGraph, value: Value) -> bool {
        dfg.value_def(value).inst().is_some_and(|inst| self.allocations.contains_key(&inst))
    }
}

impl Environment<'_> {
    /// Of [`Symbol::Allocator`], which takes a size.
    pub(in crate::codegen) fn allocator_signature(self) -> Signature {
        let parameters = if self.layout.fixed_base { 1 } else { 2 };
        Signature {
            params: vec![AbiParam::new(POINTER); parameters],
            returns: vec![AbiParam::new(REFERENCE)],
            call_conv: CallConv::Tail,
        }
    }
}

impl<'a> IrBuilder<'a> {
    pub(super) fn locate_heap(&mut self, has_base: bool) {
        let Some(heap) = self.environment.layout.heap.as_ref().filter(|_| has_base) else { return };
        let (base, flags) = (self.base(), self.extent_flags(false));
        let start = match heap.memory.is_primary {
            true => base,
            false => {
                self.load_state(POINTER, flags, heap.memory.state, offset_of!(MemoryState, bytes))
            }
        };
        self.heap.addresses = Some((base, start));
    }

    pub fn objects(&self) -> &'a Objects {
        &self.environment.layout.heap().objects
    }

    /// The address that offsets in the heap count from.
    pub fn heap_start(&self) -> Value {
        self.heap.addresses.expect("a program with objects has a heap").1
    }

    /// Must be told of every value that enters the function, in case it is a reference.
    pub fn typed(&mut self, value: Value, ty: ValueType) -> Value {
        if let ValueType::Reference(reference) = ty
            && self.environment.unit.is_managed(ty)
        {
            self.heap.references.insert(value, reference);
        }
        value
    }

    /// The same, where all that is known is that it is a reference to the heap.
    pub fn managed(&mut self, value: Value) -> Value {
        self.typed(
            value,
            ValueType::Reference(ReferenceType { nullable: true, heap: HeapType::Any }),
        )
    }

    /// Keeps a reference in the frame, in a new place or again in an old one, which it gives.
    pub fn store_pinned(&mut self, value: Value, place: Option<u32>) -> u32 {
        let area = *self.heap.pinned.get_or_insert_with(|| Area::new(self.inner.func));
        let place = place.unwrap_or_else(|| area.size(self.func));
        area.store(&mut self.cursor(), value, place);
        place
    }

    pub fn load_pinned(&mut self, place: u32) -> Value {
        let value = self.heap.pinned.expect("it was stored").load(&mut self.cursor(), place);
        self.managed(value)
    }

    pub fn mark_safepoint(&mut self, call: Inst) {
        self.heap.safepoints.insert(call);
    }

    pub(super) fn note_function(&mut self, reference: Value, function: FunctionId) -> Value {
        if self.heap.addresses.is_some() {
            self.heap.functions.insert(reference, FunctionSource::Constant(function));
        }
        reference
    }

    /// A young struct, or an array of a short, fixed length, with only its header and length.
    /// Before the next safepoint every field must be given a value, with [`Self::initialize`].
    pub fn new_object(&mut self, shape: &Shape, ty: HeapType, length: u32) -> Value {
        let size = Size::Fixed(shape.size_with(length) as u32);
        let length = shape.is_array.then(|| self.constant(types::I32, length.into()));
        self.allocate(shape, ty, size, length)
    }

    /// The same for an array of any length. A large one is old.
    pub fn new_array(&mut self, shape: &Shape, ty: HeapType, length: Value) -> Value {
        let count = self.widen(length);
        let elements = self.ins().imul_imm_u(count, i64::from(shape.element_size()));
        let padded = self.ins().iadd_imm_u(elements, i64::from(shape.size + ALIGNMENT - 1));
        let size = self.ins().band_imm_s(padded, -i64::from(ALIGNMENT));
        self.allocate(shape, ty, Size::Computed(size), Some(length))
    }

    fn allocate(
        &mut self,
        shape: &Shape,
        heap: HeapType,
        size: Size,
        length: Option<Value>,
    ) -> Value {
        let environment = self.environment;
        let allocator = self.declare(Symbol::Allocator, || environment.allocator_signature());
        let request = match size {
            Size::Fixed(size) => self.constant(POINTER, size.into()),
            Size::Computed(size) => self.ins().bor_imm_u(size, MAY_BE_OLD as i64),
        };
        let arguments: Values = self.base_argument().into_iter().chain([request]).collect();
        let call = self.ins().call(allocator, &arguments);
        self.mark_safepoint(call);
        self.heap.allocations.insert(call, size);
        let object = self.inst_results(call)[0];
        self.heap.references.insert(object, ReferenceType { nullable: false, heap });
        let header = self.constant(types::I32, shape.header.into());
        self.store_word(object, 0, header);
        length.into_iter().for_each(|length| self.store_word(object, LENGTH_OFFSET, length));
        object
    }

    /// A type that a reference is sure to have. Whether it is an `anyref` or an `externref` just now
    /// makes no difference to its bits.
    fn known_type(&self, reference: Value) -> ReferenceType {
        let Environment { unit, .. } = self.environment;
        let heap = match self.as_constant(reference) {
            Some(0) => return ReferenceType { nullable: true, heap: HeapType::None },
            Some(bits) => match self.objects().constant_at(bits) {
                Some(object) => HeapType::Concrete(unit.objects[object].ty),
                None => HeapType::I31,
            },
            None => {
                let known = self.heap.references.get(&self.func.dfg.resolve_aliases(reference));
                let mut known =
                    *known.unwrap_or(&ReferenceType { nullable: true, heap: HeapType::Any });
                if unit.types.top(known.heap) != HeapType::Any {
                    known.heap = HeapType::Any;
                }
                return known;
            }
        };
        ReferenceType { nullable: false, heap }
    }
}
