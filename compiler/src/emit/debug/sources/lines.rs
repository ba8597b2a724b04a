//! Runs a unit's line program, and deals its rows out to the functions that they describe.

use std::collections::BTreeMap;

use gimli::ColumnType;

use super::{Damage, Dwarf, Line, Module, Result, locate};
use crate::read::Core;

/// One function's line table.
#[derive(Default)]
pub struct Rows {
    /// The unit whose files the rows name.
    pub unit: u32,
    /// In order of position.
    pub rows: Vec<Row>,
    pub prologue_end: Option<u32>,
}

#[derive(Clone, Copy)]
pub struct Row {
    pub position: u32,
    pub file: u32,
    pub line: u32,
    pub column: u32,
    pub is_statement: bool,
}

/// By definition.
pub fn read(dwarf: &Dwarf, unit: u32, core: &Core) -> Result<BTreeMap<usize, Rows>> {
    let mut functions = BTreeMap::new();
    let input = &dwarf.units[unit as usize];
    let Some(program) = &input.unit.line_program else { return Ok(functions) };
    let mut program = program.clone().rows();
    // A sequence's first address says whether the linker kept its code.
    let mut is_kept = None;
    while let Some((_, row)) = program.next_row()? {
        if row.end_sequence() {
            is_kept = None;
            continue;
        }
        let place = locate(core, row.address());
        let (true, Some((definition, position))) = (*is_kept.get_or_insert(place.is_some()), place)
        else {
            continue;
        };
        if row.file_index() >= input.files.len() as u64 {
            return Err(Damage::Other("a line is in a file that is not listed"));
        }
        let rows = functions.entry(definition).or_insert(Rows { unit, ..Rows::default() });
        if row.prologue_end() {
            rows.prologue_end.get_or_insert(position);
        }
        rows.rows.push(Row {
            position,
            file: row.file_index() as u32,
            line: row.line().map_or(0, |line| line.get() as u32),
            column: match row.column() {
                ColumnType::LeftEdge => 0,
                ColumnType::Column(column) => column.get() as u32,
            },
            is_statement: row.is_stmt(),
        });
    }
    functions.values_mut().for_each(|rows| rows.rows.sort_by_key(|row| row.position));
    Ok(functions)
}

impl Rows {
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn line<'a>(&self, position: u32, module: &'a Module) -> Option<Line<'a>> {
        let after = self.rows.partition_point(|row| row.position <= position);
        let &Row { file, line, column, is_statement, .. } =
            self.rows.get(after.saturating_sub(1))?;
        Some(Line { file: module.file(self.unit, file), number: line, column, is_statement })
    }
}
