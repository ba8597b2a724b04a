//! Connects what blocks read from registers and slots with what earlier blocks wrote there, and
//! puts the blocks in reverse postorder.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};

use super::program::*;
use super::register::{self, CALLEE_SAVED, Class, Register};

/// A register, or eight bytes of the frame.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Variable(u32);

impl Variable {
    pub fn register(register: Register) -> Self {
        Self(register.0.into())
    }

    pub fn slot(offset: u32) -> Self {
        Self(register::COUNT as u32 + offset / 8)
    }

    fn is_slot(self) -> bool {
        self.0 as usize >= register::COUNT
    }
}

/// Tracks the variables through one block after another.
pub struct Variables {
    block: BlockId,
    /// Each variable's value, if the block given with it is the current one.
    current: Vec<Option<(BlockId, Value)>>,
    written: Vec<Variable>,
    /// The current block has a call, so what it has not written since is gone from the
    /// caller-saved registers.
    is_clobbered: bool,
    clobbering: Vec<BlockId>,
    /// What a block leaves in a variable.
    writes: Vec<(Variable, BlockId, Value)>,
    /// The stand-in for what a block finds in a variable.
    reads: Vec<(Variable, BlockId, Value)>,
}

impl Variables {
    pub fn new(count: usize) -> Self {
        let (block, current) = (BlockId::new(0), vec![None; count]);
        Self {
            block,
            current,
            written: Vec::new(),
            is_clobbered: false,
            clobbering: Vec::new(),
            writes: Vec::new(),
            reads: Vec::new(),
        }
    }

    pub fn begin(&mut self, block: BlockId) {
        for variable in self.written.drain(..) {
            if let Some((block, value)) = self.current[variable.0 as usize].take() {
                self.writes.push((variable, block, value));
            }
        }
        self.clobbering.extend(self.is_clobbered.then_some(self.block));
        (self.block, self.is_clobbered) = (block, false);
    }

    pub fn write(&mut self, variable: Variable, value: Value) {
        self.current[variable.0 as usize] = Some((self.block, value));
        self.written.push(variable);
    }

    pub fn read(&mut self, variable: Variable, class: Class, function: &mut Function) -> Value {
        if let Some((_, value)) =
            self.current[variable.0 as usize].filter(|&(block, _)| block == self.block)
        {
            return value;
        }
        let value = function.value(class, ValueKind::Undefined);
        if !(self.is_clobbered && is_caller_saved(variable)) {
            self.reads.push((variable, self.block, value));
        }
        self.current[variable.0 as usize] = Some((self.block, value));
        value
    }

    pub fn clobber(&mut self) {
        (!CALLEE_SAVED).iter().for_each(|register| self.current[register.index()] = None);
        self.is_clobbered = true;
    }
}

fn is_caller_saved(variable: Variable) -> bool {
    !variable.is_slot() && !CALLEE_SAVED.contains(Register(variable.0 as u8))
}

pub fn construct(function: &mut Function, mut variables: Variables) -> Option<()> {
    variables.begin(BlockId::new(0));
    let renumbered = sort_blocks(function)?;
    let [mut reads, mut writes] = [variables.reads, variables.writes].map(|accesses| {
        let reachable = accesses
            .into_iter()
            .filter_map(|(variable, block, value)| Some((variable, renumbered[block]?, value)));
        reachable.collect::<Vec<_>>()
    });
    let mut is_read = vec![false; variables.current.len()];
    reads.iter().for_each(|&(variable, ..)| is_read[variable.0 as usize] = true);
    writes.retain(|&(variable, ..)| is_read[variable.0 as usize]);
    reads.sort_unstable();
    writes.sort_unstable();

    let mut joiner = Joiner {
        function,
        entries: SecondaryMap::new(),
        exits: SecondaryMap::new(),
        clobbers: SecondaryMap::new(),
    };
    variables
        .clobbering
        .iter()
        .filter_map(|&block| renumbered[block])
        .for_each(|block| joiner.clobbers[block] = true);
    let mut writes = writes.as_slice();
    for reads in reads.chunk_by(|a, b| a.0 == b.0) {
        let variable = reads[0].0;
        match writes.split_off(..writes.partition_point(|write| write.0 <= variable))? {
            // Most slots are written once. That this is before every read is checked with liveness.
            [(.., value)] if variable.is_slot() => {
                reads.iter().for_each(|read| {
                    joiner.function.values[read.2].kind = ValueKind::Alias(*value)
                });
            }
            writes => joiner.join(variable, reads, writes),
        }
    }
    remove_trivial_phis(function);
    Some(())
}

type Access = (Variable, BlockId, Value);

struct Joiner<'a> {
    function: &'a mut Function,
    /// A block's value on entry and what it writes, if the variable given is the current one.
    entries: SecondaryMap<BlockId, Option<(Variable, Option<Value>)>>,
    exits: SecondaryMap<BlockId, Option<(Variable, Value)>>,
    clobbers: SecondaryMap<BlockId, bool>,
}

impl Joiner<'_> {
    fn join(&mut self, variable: Variable, reads: &[Access], writes: &[Access]) {
        let class = self.function.values[reads[0].2].class;
        writes.iter().for_each(|&(_, block, value)| self.exits[block] = Some((variable, value)));
        let undefined = self.function.value(class, ValueKind::Undefined);

        // The blocks where the variable is live on entry.
        let mut live: Vec<_> = reads.iter().map(|read| read.1).collect();
        live.iter().for_each(|&block| self.entries[block] = Some((variable, None)));
        let mut next = 0;
        while let Some(&block) = live.get(next) {
            next += 1;
            for &predecessor in &self.function.blocks[block].predecessors {
                let has = |found: Option<Variable>| found == Some(variable);
                if has(self.exits[predecessor].map(|exit| exit.0)) {
                } else if self.clobbers[predecessor] && is_caller_saved(variable) {
                    self.exits[predecessor] = Some((variable, undefined));
                } else if !has(self.entries[predecessor].map(|entry| entry.0)) {
                    self.entries[predecessor] = Some((variable, None));
                    live.push(predecessor);
                }
            }
        }

        live.sort_unstable();
        let mut phis = Vec::new();
        for block in live {
            let mut incoming =
                self.function.blocks[block].predecessors.iter().map(|&p| self.leaving(variable, p));
            let first = incoming.next().unwrap_or(Some(undefined));
            let agreed = first.filter(|_| incoming.all(|value| value == first));
            let value = agreed.unwrap_or_else(|| self.function.value(class, ValueKind::Computed));
            phis.extend(agreed.is_none().then_some((block, value)));
            self.entries[block] = Some((variable, Some(value)));
        }
        for (block, value) in phis {
            let predecessors = self.function.blocks[block].predecessors.iter();
            let arguments = predecessors
                .map(|&p| self.leaving(variable, p).expect("every entry is known"))
                .collect();
            self.function.blocks[block].phis.push(Phi { value, arguments });
        }
        for &(_, block, stand_in) in reads {
            let entry =
                self.entries[block].and_then(|entry| entry.1).expect("every entry is known");
            self.function.values[stand_in].kind = ValueKind::Alias(entry);
        }
    }

    fn leaving(&self, variable: Variable, block: BlockId) -> Option<Value> {
        match self.exits[block] {
            Some((written, value)) if written == variable => Some(value),
            _ => self.entries[block]?.1,
        }
    }
}

pub fn remove_trivial_phis(function: &mut Function) {
    let Function { blocks, values, .. } = function;
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for block in blocks.values_mut() {
            block.phis.retain(|phi| {
                let arguments = phi.arguments.iter().map(|&argument| resolve(values, argument));
                let mut others = arguments.filter(|&argument| argument != phi.value);
                let first = others.next();
                let Some(only) = first.filter(|&first| others.all(|other| other == first)) else {
                    return true;
                };
                values[phi.value].kind = ValueKind::Alias(only);
                has_changed = true;
                false
            });
        }
    }
    function.resolve_aliases();
}

/// Drops unreachable blocks, fills in predecessors, and gives each old block's new number.
fn sort_blocks(function: &mut Function) -> Option<SecondaryMap<BlockId, Option<BlockId>>> {
    let entry = BlockId::new(0);
    let mut renumbered = SecondaryMap::new();
    let mut postorder = Vec::new();
    let mut stack = vec![(entry, 0)];
    renumbered[entry] = Some(entry);
    while let Some((block, visited)) = stack.pop() {
        let Some(edge) = function.blocks[block].successors.get(visited) else {
            postorder.push(block);
            continue;
        };
        stack.push((block, visited + 1));
        if renumbered[edge.to].replace(entry).is_none() {
            stack.push((edge.to, 0));
        }
    }
    let mut blocks = PrimaryMap::<BlockId, Block>::with_capacity(postorder.len());
    for &old in postorder.iter().rev() {
        renumbered[old] = Some(blocks.push(std::mem::take(&mut function.blocks[old])));
    }
    for block in blocks.keys() {
        for position in 0..blocks[block].successors.len() {
            let to = renumbered[blocks[block].successors[position].to].filter(|&to| to != entry)?;
            blocks[block].successors[position] =
                Edge { to, index: blocks[to].predecessors.len() as u32, probability: 0.0 };
            blocks[to].predecessors.push(block);
        }
    }
    function.blocks = blocks;
    Some(renumbered)
}
