//! Binaries in the dialects of module linking, from encoders that are independent of wasmweld.

use std::ops::Range;

use wast::lexer::{Lexer, TokenKind};

/// Encodes the text format of July 2020 in the draft dialect.
pub fn draft(text: &str) -> Result<Vec<u8>, wast21::Error> {
    wast21::parser::parse::<wast21::Wat>(&wast21::parser::ParseBuffer::new(text)?)?.module.encode()
}

/// Encodes text in the shipped dialect.
pub fn shipped(text: &str) -> Result<Vec<u8>, wast39::Error> {
    wast39::parser::parse::<wast39::Wat>(&wast39::parser::ParseBuffer::new(text)?)?.module.encode()
}

/// A `(module ...)` in a script.
pub struct ScriptModule {
    pub range: Range<usize>,
    /// Whether the script asserts that it is invalid or malformed.
    pub is_faulty: bool,
}

/// The modules that are commands of a script, or operands of its commands.
pub fn script_modules(script: &str) -> Vec<ScriptModule> {
    let mut lexer = Lexer::new(script);
    lexer.allow_confusing_unicode(true);
    let mut modules = Vec::new();
    // The start and the head of each open list.
    let mut open: Vec<(usize, Option<&str>)> = Vec::new();
    for token in lexer.iter(0).map(Result::unwrap) {
        match (token.kind, open.last_mut()) {
            (TokenKind::LParen, _) => open.push((token.offset, None)),
            (TokenKind::Keyword | TokenKind::Annotation, Some((_, head))) => {
                head.get_or_insert(token.src(script));
            }
            (TokenKind::RParen, Some(&mut (start, head))) => {
                open.pop();
                let command = open.first().and_then(|&(_, head)| head).unwrap_or("assert_");
                if head == Some("module") && open.len() <= 1 && command.starts_with("assert_") {
                    let is_faulty = ["assert_invalid", "assert_malformed"].contains(&command);
                    modules.push(ScriptModule { range: start..token.offset + 1, is_faulty });
                }
            }
            _ => {}
        }
    }
    modules
}

/// The script with each module replaced by its binary, where `encode` gives one.
pub fn encode_script(
    script: &str,
    encode: impl Fn(&str, &ScriptModule) -> Option<Vec<u8>>,
) -> String {
    let mut encoded = script.to_owned();
    for module in script_modules(script).iter().rev() {
        if let Some(bytes) = encode(&script[module.range.clone()], module) {
            let escaped: String = bytes.iter().map(|byte| format!("\\{byte:02x}")).collect();
            encoded.replace_range(module.range.clone(), &format!("(module binary \"{escaped}\")"));
        }
    }
    encoded
}

pub const SHIPPED_SCRIPT: &str = include_str!("../cases/dialects/shipped.wast");
pub const EXPLAINER_SCRIPT: &str = include_str!("../cases/dialects/explainer.wast");
pub const CORNERS_SCRIPT: &str = include_str!("../cases/dialects/corners.wast");
pub const FINAL_SCRIPT: &str = include_str!("../cases/dialects/final.wast");
pub const DRAFT_SCRIPT: &str = include_str!("../rust_only/dialects/draft.wast");

/// The text of each valid module of a script, with the result that its `run` is to give.
pub fn runnable_modules(script: &str) -> Vec<(&str, &str)> {
    let with_result = |module: ScriptModule| {
        let assertion = "(assert_return (invoke \"run\") (i32.const ";
        let rest = script[module.range.end..].trim_start().strip_prefix(assertion)?;
        Some((&script[module.range], rest.split_once(')')?.0))
    };
    script_modules(script).into_iter().filter_map(with_result).collect()
}
