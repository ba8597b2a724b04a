//! The instances that adapters share, each made when it is first needed.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Text;
use crate::error::Result;
use crate::read::Module;
use crate::read::component::Encoding;
use crate::resolve::component::value::{ComponentId, Side};
use crate::resolve::value::NamespaceId;
use crate::resolve::{Item, Resolver};

pub const CHECK: &str = "(param i32 i64 i32)";
pub const REALLOCATE: &str = "(param i32 i32 i32 i32) (result i32)";

#[derive(Default)]
pub struct Support {
    /// By their text.
    pub modules: FxHashMap<String, Arc<Module>>,
    instances: FxHashMap<Purpose, NamespaceId>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Purpose {
    Exchange,
    /// The flags of a component's instance.
    Flags(ComponentId),
    Memory(Side),
    Strings(Side, Side),
}

impl Resolver<'_> {
    pub(super) fn support(&mut self, purpose: Purpose, export: &str) -> Result<Item> {
        if !self.components.support.instances.contains_key(&purpose) {
            let (name, text) = self.support_text(purpose)?;
            let exports = self.generate_all(name, text)?;
            self.components.support.instances.insert(purpose, exports);
        }
        Ok(self.generated(self.components.support.instances[&purpose], export))
    }

    fn support_text(&mut self, purpose: Purpose) -> Result<(&'static str, Text)> {
        let mut text = Text::default();
        let memory =
            |side: Side| side.memory.expect("validation asks for a memory wherever one is used");
        let name = match purpose {
            Purpose::Exchange => {
                text.push(include_str!("exchange.wat"));
                "exchange"
            }
            Purpose::Flags(_) => {
                // It is pinned while it may not call out: in `realloc` and in `post-return`.
                for flag in ["is_pinned", "is_entered"] {
                    text.push(&format!("(global (export \"{flag}\") (mut i32) (i32.const 0))"));
                }
                "flags"
            }
            Purpose::Memory(side) => {
                text.import("memory", memory(side), "memory", "0").push(include_str!("memory.wat"));
                match side.realloc {
                    Some(realloc) => _ = text.import("realloc", realloc, "func", REALLOCATE),
                    None => text.push(&format!("(func $realloc {REALLOCATE} unreachable)")),
                }
                match side.component {
                    Some(id) => self.import_flag(&mut text, id, "is_pinned", "is_pinned")?,
                    None => text.push("(global $is_pinned (mut i32) (i32.const 0))"),
                }
                "memory"
            }
            Purpose::Strings(from, to) => {
                text.import("from", memory(from), "memory", "0").import(
                    "to",
                    memory(to),
                    "memory",
                    "0",
                );
                text.import(
                    "check_source",
                    self.support(Purpose::Memory(from), "check_source")?,
                    "func",
                    CHECK,
                );
                text.import(
                    "reallocate",
                    self.support(Purpose::Memory(to), "reallocate")?,
                    "func",
                    REALLOCATE,
                );
                text.push(&format!(
                    "(global $source i32 (i32.const {})) (global $destination i32 (i32.const {}))",
                    from.encoding as u8, to.encoding as u8
                ));
                text.push(include_str!("unicode.wat"));
                let is_copy = (from.encoding, to.encoding) == (Encoding::Utf8, Encoding::Utf8);
                text.push(match is_copy && self.options.target.has_simd() {
                    true => include_str!("copy_utf8.wat"),
                    false => include_str!("transcode.wat"),
                });
                "strings"
            }
        };
        Ok((name, text))
    }

    pub(super) fn import_flag(
        &mut self,
        text: &mut Text,
        id: ComponentId,
        flag: &str,
        name: &str,
    ) -> Result<()> {
        text.import(name, self.support(Purpose::Flags(id), flag)?, "global", "(mut i32)");
        Ok(())
    }

    pub(super) fn host_side(&mut self) -> Result<Side> {
        let (memory, realloc) = (
            self.support(Purpose::Exchange, "memory")?,
            self.support(Purpose::Exchange, "realloc")?,
        );
        Ok(Side {
            component: None,
            memory: Some(memory),
            realloc: Some(realloc),
            encoding: Encoding::Utf8,
        })
    }

    /// The host's memory, and the function that allocates in it.
    pub(in crate::resolve::component) fn exchange(&mut self) -> Result<[Item; 2]> {
        Ok([
            self.support(Purpose::Exchange, "memory")?,
            self.support(Purpose::Exchange, "allocate")?,
        ])
    }

    /// A module whose memory is the exchange, and which has its `$allocate`.
    pub(in crate::resolve::component) fn text_for_host(&mut self) -> Result<Text> {
        let mut text = Text::default();
        self.import_exchange(&mut text)?;
        Ok(text)
    }

    /// The runtime's functions work on the memory that their importer exports.
    pub(super) fn import_exchange(&mut self, text: &mut Text) -> Result<()> {
        text.import("exchange", self.support(Purpose::Exchange, "memory")?, "memory", "0");
        text.import(
            "allocate",
            self.support(Purpose::Exchange, "allocate")?,
            "func",
            "(param i32) (result i32)",
        );
        text.push("(export \"memory\" (memory $exchange))");
        Ok(())
    }
}
