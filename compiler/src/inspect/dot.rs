//! The description as a Graphviz graph. Instances are boxes, shared state is a cylinder, and an
//! arrow leads from an importer to what it is given.

use std::fmt::{self, Write};

use super::{Description, Printable, short_name};

/// The most names on one arrow.
const NAMES: usize = 6;

impl Description {
    pub fn to_dot(&self) -> String {
        let mut dot = String::new();
        self.write_dot(&mut dot).expect("a string takes any text");
        dot
    }

    fn write_dot(&self, dot: &mut String) -> fmt::Result {
        writeln!(dot, "digraph instances {{")?;
        writeln!(dot, "  rankdir=LR")?;
        writeln!(
            dot,
            "  node [fontname=Helvetica shape=box style=\"rounded,filled\" fillcolor=aliceblue]"
        )?;
        writeln!(dot, "  edge [fontname=Helvetica fontsize=10]")?;
        if self.instances.iter().any(|instance| !instance.capabilities.is_empty()) {
            writeln!(dot, "  host [shape=ellipse fillcolor=mistyrose]")?;
        }
        for (index, instance) in self.instances.iter().enumerate() {
            let memories = instance.memories.iter().map(|&memory| &self.memories[memory]);
            let private = memories.filter(|memory| memory.shared_with.is_empty());
            let private = private.map(|_| "private memory".into()).take(1);
            let layout = instance.describe_layout();
            let text = label([instance.name.clone()].into_iter().chain(private).chain(layout));
            writeln!(dot, "  i{index} [label={text} tooltip={}]", label([&*instance.file]))?;
            if let Some(parent) = instance.parent {
                let verb = if instance.origin == "nested" { "instantiates" } else { "links" };
                let style = "style=dashed color=gray50 fontcolor=gray40";
                writeln!(dot, "  i{parent} -> i{index} [label={verb} {style}]")?;
            }
            for imports in &instance.imports {
                let text = abbreviated(imports.names.iter().map(String::as_str));
                writeln!(dot, "  i{index} -> i{} [label={text}]", imports.from)?;
            }
            if !instance.capabilities.is_empty() {
                let text = abbreviated(instance.capabilities.iter().map(|name| short_name(name)));
                writeln!(dot, "  i{index} -> host [label={text} color=firebrick]")?;
            }
        }
        for (kind, states) in [("memory", &self.memories), ("table", &self.tables)] {
            for (index, state) in states.iter().enumerate() {
                if state.shared_with.is_empty() {
                    continue;
                }
                let text = label([&*state.name]);
                writeln!(
                    dot,
                    "  {kind}{index} [label={text} shape=cylinder style=filled fillcolor=cornsilk]"
                )?;
                for user in [&state.owner].into_iter().chain(&state.shared_with) {
                    writeln!(dot, "  i{user} -> {kind}{index} [style=dotted arrowhead=none]")?;
                }
            }
        }
        writeln!(dot, "}}")
    }
}

fn abbreviated<'a>(names: impl ExactSizeIterator<Item = &'a str>) -> String {
    let more = (names.len() > NAMES).then(|| format!("and {} more", names.len() - NAMES));
    label(names.take(NAMES).map(String::from).chain(more))
}

/// Quotes lines of text. Graphviz gives a meaning to backslashes and to HTML's entities.
fn label(lines: impl IntoIterator<Item: AsRef<str>>) -> String {
    let escaped = lines.into_iter().map(|line| {
        let line = Printable(line.as_ref()).to_string();
        line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
    });
    format!("\"{}\"", escaped.collect::<Vec<_>>().join("\\n"))
}
