//! Adds one instance to the unit: its index spaces, its own state, and the steps that set that up.

use cranelift_entity::EntityRef;

use super::constant::{evaluate, evaluate_offset};
use super::{
    DataSegment, ElementSegment, Flattener, Global, Instance, InstanceId, Item, Memory, MemoryId,
    Step, Table, Value,
};
use crate::read::{Core, CoreItem, Elements, ExternType, SegmentMode};
use crate::resolve;

impl Flattener<'_> {
    pub(super) fn add_instance(&mut self, id: InstanceId) {
        let node = &self.graph.instances[id];
        let core = &node.module.core;
        let first_step = self.unit.steps.len();
        let mut instance = Instance {
            name: node.name.clone(),
            core: core.clone(),
            functions: Vec::new(),
            tables: Vec::new(),
            memories: Vec::new(),
            globals: Vec::new(),
            tags: Vec::new(),
            element_segments: Vec::new(),
            data_segments: Vec::new(),
            steps: first_step..first_step,
        };
        self.unit.gc = self.unit.gc.max(core.gc);
        self.add_imports(id, &mut instance);
        self.add_definitions(id, &mut instance);
        self.add_element_segments(core, &mut instance);
        self.add_data_segments(core, &mut instance);
        let start = core.start.map(|index| Step::Call(instance.functions[index as usize]));
        self.unit.steps.extend(start);
        instance.steps.end = self.unit.steps.len();
        let added = self.unit.instances.push(instance);
        assert_eq!(added, id, "instances are initialised in the order of their ids");
    }

    fn add_imports(&mut self, id: InstanceId, instance: &mut Instance) {
        let memory = self.wasi_memory(id);
        for &import in &self.graph.instances[id].imports {
            match self.item(import, memory) {
                Item::Function(function) => instance.functions.push(function),
                Item::Table(table) => instance.tables.push(table),
                Item::Memory(memory) => instance.memories.push(memory),
                Item::Global(global) => instance.globals.push(global),
                Item::Tag(tag) => instance.tags.push(tag),
            }
        }
    }

    /// The memory that an instance's WASI calls use. The instance is in the unit, or is the next.
    pub(super) fn wasi_memory(&self, id: InstanceId) -> Option<MemoryId> {
        let node = &self.graph.instances[id];
        Some(match node.memory? {
            resolve::Item::Defined { instance, item }
                if !self.unit.instances.is_valid(instance) =>
            {
                MemoryId::new(self.unit.memories.len() + node.imported.definition(item)?)
            }
            memory => match self.defined_item(memory) {
                Item::Memory(memory) => memory,
                _ => unreachable!("resolve chose a memory"),
            },
        })
    }

    /// Globals come before tables, whose initial elements may read them.
    fn add_definitions(&mut self, id: InstanceId, instance: &mut Instance) {
        let node = &self.graph.instances[id];
        let core = &node.module.core;
        let indices = (instance.functions.len() as u32..).take(core.functions.len());
        instance.functions.extend(indices.map(|index| self.defined_function(id, index)));
        let indices = (instance.tags.len() as u32..).take(core.tags.len());
        instance.tags.extend(indices.map(|index| self.defined_tag(id, index)));

        let unit = &mut self.unit;
        for (ty, expression) in &core.globals {
            let initial = evaluate(expression, instance, unit);
            instance.globals.push(unit.globals.push(Global { ty: *ty, initial }));
        }
        for (_, expression) in &core.tables {
            let item = CoreItem::Table(instance.tables.len() as u32);
            let ExternType::Table(ty) = node.defined_type(item) else {
                unreachable!("it is a table")
            };
            let initial = expression.as_ref().map_or(Value::Null, |e| evaluate(e, instance, unit));
            instance.tables.push(unit.tables.push(Table { ty, initial }));
        }
        for _ in &core.memories {
            let item = CoreItem::Memory(instance.memories.len() as u32);
            let ExternType::Memory(ty) = node.defined_type(item) else {
                unreachable!("it is a memory")
            };
            instance.memories.push(unit.memories.push(Memory { ty }));
        }
    }

    fn add_element_segments(&mut self, core: &Core, instance: &mut Instance) {
        let unit = &mut self.unit;
        for segment in &core.element_segments {
            let elements = match &segment.elements {
                Elements::Functions(indices) => indices
                    .iter()
                    .map(|&it| Value::Function(instance.functions[it as usize]))
                    .collect(),
                Elements::Expressions(expressions) => {
                    expressions.iter().map(|it| evaluate(it, instance, unit)).collect()
                }
            };
            let is_passive = matches!(segment.mode, SegmentMode::Passive);
            let id =
                unit.element_segments.push(ElementSegment { ty: segment.ty, elements, is_passive });
            instance.element_segments.push(id);
            if let SegmentMode::Active { index, offset } = &segment.mode {
                let offset = evaluate_offset(offset, instance, unit);
                let table = instance.tables[*index as usize];
                unit.steps.push(Step::WriteTable { table, offset, segment: id });
            }
        }
    }

    fn add_data_segments(&mut self, core: &Core, instance: &mut Instance) {
        let unit = &mut self.unit;
        for segment in &core.data_segments {
            let id = unit.data_segments.push(DataSegment {
                file: core.bytes.clone(),
                range: segment.bytes.clone(),
                is_passive: matches!(segment.mode, SegmentMode::Passive),
            });
            instance.data_segments.push(id);
            if let SegmentMode::Active { index, offset } = &segment.mode {
                let offset = evaluate_offset(offset, instance, unit);
                let memory = instance.memories[*index as usize];
                unit.steps.push(Step::WriteMemory { memory, offset, segment: id });
            }
        }
    }
}
