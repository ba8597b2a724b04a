//! A script's component values, as the text that the runtime reads.

use wast::component::WastVal;
use wast::parser::{self, Parse, Parser};

/// One value in WAVE.
pub struct Wave(pub String);

impl<'a> Parse<'a> for Wave {
    fn parse(parser: Parser<'a>) -> parser::Result<Self> {
        Ok(Self(text(&parser.parse()?)))
    }
}

pub fn tuple(values: Vec<Wave>) -> String {
    format!("({})", values.into_iter().map(|value| value.0).collect::<Vec<_>>().join(", "))
}

/// Recurses as deep as the value nests, which the `wast` crate limits.
fn text(value: &WastVal) -> String {
    use WastVal::*;
    let join = |items: Vec<std::string::String>| items.join(", ");
    let case = |name: &str, payload: &std::option::Option<Box<WastVal>>| match payload {
        Some(payload) => format!("{name}({})", text(payload)),
        None => name.to_owned(),
    };
    match value {
        Bool(it) => it.to_string(),
        U8(it) => it.to_string(),
        S8(it) => it.to_string(),
        U16(it) => it.to_string(),
        S16(it) => it.to_string(),
        U32(it) => it.to_string(),
        S32(it) => it.to_string(),
        U64(it) => it.to_string(),
        S64(it) => it.to_string(),
        F32(it) => f32::from_bits(it.bits).to_string(),
        F64(it) => f64::from_bits(it.bits).to_string(),
        Char(it) => format!("'{}'", it.escape_default()),
        String(it) => format!("\"{}\"", it.escape_default()),
        List(items) => format!("[{}]", join(items.iter().map(text).collect())),
        Map(pairs) => format!(
            "[{}]",
            join(pairs.iter().map(|(k, v)| format!("({}, {})", text(k), text(v))).collect())
        ),
        Tuple(items) => format!("({})", join(items.iter().map(text).collect())),
        Record(fields) => format!(
            "{{{}}}",
            join(fields.iter().map(|(name, it)| format!("{name}: {}", text(it))).collect())
        ),
        Variant(name, payload) => case(&format!("%{name}"), payload),
        Enum(name) => format!("%{name}"),
        Option(payload) => case(if payload.is_some() { "some" } else { "none" }, payload),
        Result(Ok(payload)) => case("ok", payload),
        Result(Err(payload)) => case("err", payload),
        Flags(names) => format!("{{{}}}", names.join(", ")),
    }
}
