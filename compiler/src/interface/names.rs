//! Turns any names into valid, distinct identifiers.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::{Diagnostic, Kind};

/// The keywords of C and C++, and other names that a host's source has whatever it includes.
const C_WORDS: &str = "alignas alignof and and_eq asm auto bitand bitor bool break case catch char \
    char16_t char32_t char8_t class co_await co_return co_yield compl concept const const_cast \
    consteval constexpr constinit continue contract_assert decltype default delete do double \
    dynamic_cast else enum explicit export extern false float for friend goto if inline int linux \
    long main max_align_t mutable namespace new noexcept not not_eq NULL nullptr nullptr_t offsetof \
    operator or or_eq private protected ptrdiff_t public register reinterpret_cast requires \
    restrict return short signed size_t sizeof static static_assert static_cast std struct switch \
    template this thread_local throw true try typedef typeid typename typeof typeof_unqual union \
    unix unreachable unsigned using virtual void volatile wchar_t while xor xor_eq";

/// One namespace of identifiers.
pub struct Identifiers {
    is_reserved: fn(&str) -> bool,
    taken: FxHashSet<String>,
}

impl Identifiers {
    pub fn new(is_reserved: fn(&str) -> bool) -> Self {
        Self { is_reserved, taken: FxHashSet::default() }
    }

    pub fn reserve(&mut self, identifier: String) {
        self.taken.insert(identifier);
    }

    /// Gives an identifier for each wish. Those that are valid as they are have first claim, in
    /// order. The others are respelled, and numbered from 2 if that is taken.
    pub fn assign(&mut self, wishes: Vec<String>) -> Vec<String> {
        let spelled: Vec<_> = wishes.iter().map(|wish| spell(wish)).collect();
        let pairs = wishes.iter().zip(&spelled);
        let granted: Vec<_> =
            pairs.map(|(wish, spelled)| wish == spelled && self.claim(wish)).collect();
        let mut last_numbers = FxHashMap::<String, usize>::default();
        let settle = |(stem, is_granted): (String, bool)| {
            if is_granted || self.claim(&stem) {
                return stem;
            }
            let number = last_numbers.entry(stem.clone()).or_insert(1);
            loop {
                *number += 1;
                let numbered = format!("{stem}_{number}");
                if self.claim(&numbered) {
                    return numbered;
                }
            }
        };
        spelled.into_iter().zip(granted).map(settle).collect()
    }

    fn claim(&mut self, identifier: &str) -> bool {
        !(self.is_reserved)(identifier) && self.taken.insert(identifier.to_owned())
    }
}

/// Punctuation becomes an underscore, and a character outside ASCII its code point, as `u00e9`.
fn spell(name: &str) -> String {
    let mut identifier = String::new();
    if name.is_empty() || name.starts_with(|first: char| first.is_ascii_digit()) {
        identifier.push('_');
    }
    for character in name.chars() {
        match character {
            _ if character.is_ascii_alphanumeric() => identifier.push(character),
            _ if character.is_ascii() => identifier.push('_'),
            _ => identifier += &format!("u{:04x}", u32::from(character)),
        }
    }
    identifier
}

/// What the symbols of the library of this name start with.
pub(super) fn prefix(name: &str) -> Result<String, Diagnostic> {
    let prefix = spell(name);
    let belongs_to = |owner: &str| format!("{prefix}_").starts_with(owner);
    let owner = if belongs_to("wasmweld_") || belongs_to("WASMWELD_") {
        "the runtime"
    } else if belongs_to("__") {
        "the C compiler"
    } else {
        return Ok(prefix);
    };
    let message = format!("symbols that start with `{prefix}_` belong to {owner}");
    Err(Diagnostic::new(Kind::Usage, message).help("give the library another name with --name"))
}

pub(super) fn instance_type(prefix: &str) -> String {
    // The parameter `options` would hide a type of that name from the parameter after it.
    let is_taken = is_reserved_in_c(prefix) || prefix == "options" || is_in_c_library(prefix);
    if is_taken { format!("{prefix}_instance") } else { prefix.to_owned() }
}

/// Whether a common header of C's or POSIX's declares the name.
fn is_in_c_library(name: &str) -> bool {
    include_str!("c_library.txt").split_whitespace().any(|word| word == name)
}

/// Whether the name is a keyword, or of a form that `<stdint.h>` may define.
pub(crate) fn is_reserved_in_c(name: &str) -> bool {
    let has_form = |starts: &[&str], ends: &[&str]| {
        starts.iter().any(|start| name.starts_with(start))
            && ends.iter().any(|end| name.ends_with(end))
    };
    let limits = ["INT", "UINT", "SIZE_", "PTRDIFF_", "SIG_ATOMIC_", "WCHAR_", "WINT_"];
    has_form(&["int", "uint"], &["_t"])
        || has_form(&limits, &["_MIN", "_MAX", "_WIDTH", "_C"])
        || C_WORDS.split(' ').any(|word| word == name)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assign(wishes: &[&str]) -> Vec<String> {
        Identifiers::new(is_reserved_in_c).assign(wishes.iter().map(|&wish| wish.into()).collect())
    }

    #[test]
    fn a_valid_name_is_kept_whatever_comes_before_it() {
        assert_eq!(assign(&["a.b", "a-b", "a_b_2", "a_b"]), ["a_b_3", "a_b_4", "a_b_2", "a_b"]);
    }

    #[test]
    fn reserved_and_foreign_names_are_respelled() {
        let identifiers = assign(&["int32_t", "static_cast", "é", "7z", ""]);
        assert_eq!(identifiers, ["int32_t_2", "static_cast_2", "u00e9", "_7z", "_"]);
    }
}
