//! A Markdown table, padded so that it also reads well in a terminal.

use std::fmt::{self, Display};

/// The first row is the header. The first column is aligned left, and the others right.
pub struct Table(Vec<Vec<String>>);

impl Table {
    pub fn new(header: impl IntoIterator<Item: ToString>) -> Self {
        Self(vec![header.into_iter().map(|title| title.to_string()).collect()])
    }

    /// Cells that are missing at the end are left blank.
    pub fn row(&mut self, title: &str, cells: impl IntoIterator<Item = String>) {
        let mut row: Vec<String> = [title.to_owned()].into_iter().chain(cells).collect();
        row.resize(self.0[0].len(), String::new());
        self.0.push(row);
    }
}

impl Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let width = |column: usize| {
            self.0.iter().map(|row| row[column].chars().count()).fold(3, usize::max)
        };
        let widths: Vec<usize> = (0..self.0[0].len()).map(width).collect();
        let rule = widths
            .iter()
            .enumerate()
            .map(|(column, &width)| "-".repeat(width - 1) + if column == 0 { "-" } else { ":" });
        let rule = rule.collect();
        for row in [&self.0[0], &rule].into_iter().chain(&self.0[1..]) {
            write!(out, "| {:<1$} |", row[0], widths[0])?;
            for (cell, width) in row.iter().zip(&widths).skip(1) {
                write!(out, " {cell:>width$} |")?;
            }
            writeln!(out)?;
        }
        Ok(())
    }
}
