//! Random types of the component model, and values of them, as scripts write both.

use fastrand::Rng;

#[derive(Clone)]
pub enum Type {
    /// Its name, its size, and the core type that holds it.
    Scalar(&'static str, usize, Core),
    String,
    List(Box<Type>),
    Flags(usize),
    Record(Vec<Type>),
    Tuple(Vec<Type>),
    Cases(Cases, Vec<Option<Type>>),
}

#[derive(Clone, Copy)]
pub enum Cases {
    Variant,
    Enum,
    Option,
    Result,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Core {
    I32,
    I64,
    F32,
    F64,
}

const SCALARS: [(&str, usize, Core); 12] = [
    ("bool", 1, Core::I32),
    ("u8", 1, Core::I32),
    ("s8", 1, Core::I32),
    ("u16", 2, Core::I32),
    ("s16", 2, Core::I32),
    ("u32", 4, Core::I32),
    ("s32", 4, Core::I32),
    ("u64", 8, Core::I64),
    ("s64", 8, Core::I64),
    ("f32", 4, Core::F32),
    ("f64", 8, Core::F64),
    ("char", 4, Core::I32),
];

impl Type {
    pub fn random(rng: &mut Rng, depth: usize) -> Type {
        let inner = |rng: &mut Rng| Type::random(rng, depth - 1);
        let several = |rng: &mut Rng| (0..rng.usize(1..5)).map(|_| inner(rng)).collect();
        let payloads = |rng: &mut Rng, count| {
            (0..count).map(|_| (rng.u8(..4) > 0).then(|| inner(rng))).collect()
        };
        match rng.u8(..if depth == 0 { 7 } else { 19 }) {
            0..3 => {
                let (name, size, core) = rng.choice(SCALARS).unwrap();
                Type::Scalar(name, size, core)
            }
            3..5 => Type::String,
            5 => Type::Flags(rng.choice([1, 8, 9, 16, 17, 32]).unwrap()),
            6 => Type::Cases(Cases::Enum, vec![None; rng.choice([1, 3, 256, 257]).unwrap()]),
            7..10 => Type::List(Box::new(inner(rng))),
            10..12 => Type::Record(several(rng)),
            12..14 => Type::Tuple(several(rng)),
            14..17 => {
                let count = rng.usize(1..5);
                Type::Cases(Cases::Variant, payloads(rng, count))
            }
            17 => Type::Cases(Cases::Option, vec![None, Some(inner(rng))]),
            _ => Type::Cases(Cases::Result, payloads(rng, 2)),
        }
    }

    /// `name` gives a type the export or the import that a component's interface needs for it.
    pub fn text(&self, name: &mut dyn FnMut(String) -> String) -> String {
        let labels = |count| (0..count).map(|index| format!(" \"l{index}\"")).collect::<String>();
        let mut each = |ty: &Option<Type>| ty.as_ref().map_or(String::new(), |ty| ty.text(name));
        let definition = match self {
            Type::Scalar(scalar, ..) => return (*scalar).into(),
            Type::String => return "string".into(),
            Type::List(element) => format!("(list {})", element.text(name)),
            Type::Flags(count) => format!("(flags{})", labels(*count)),
            Type::Record(fields) => format!(
                "(record {})",
                join(fields, |index, ty| format!("(field \"l{index}\" {})", ty.text(name)))
            ),
            Type::Tuple(fields) => format!("(tuple {})", join(fields, |_, ty| ty.text(name))),
            Type::Cases(Cases::Enum, cases) => format!("(enum{})", labels(cases.len())),
            Type::Cases(Cases::Variant, cases) => format!(
                "(variant {})",
                join(cases, |index, ty| format!("(case \"l{index}\" {})", each(ty)))
            ),
            Type::Cases(Cases::Option, cases) => format!("(option {})", each(&cases[1])),
            Type::Cases(Cases::Result, cases) if cases[1].is_none() => {
                format!("(result {})", each(&cases[0]))
            }
            Type::Cases(Cases::Result, cases) => {
                format!("(result {} (error {}))", each(&cases[0]), each(&cases[1]))
            }
        };
        name(definition)
    }

    /// A value, without the brackets around it.
    pub fn value(&self, rng: &mut Rng) -> String {
        match self {
            Type::Scalar(name, size, _) => format!("{name}.const {}", scalar(name, *size, rng)),
            Type::String => {
                // Each limit is where an encoding needs more room.
                let limit = rng.choice([0x7f, 0xff, 0x7ff, 0xffff, 0x10_ffff]).unwrap();
                let length = rng.choice([0, 1, 3, 17, 70]).unwrap();
                let rarity = rng.choice([1, 2, 30]).unwrap();
                let text = (0..length).map(|_| {
                    let limit = if rng.u8(..rarity) == 0 { limit } else { 0x7f };
                    character(limit, rng)
                });
                format!("str.const \"{}\"", text.collect::<String>())
            }
            Type::List(element) => {
                let elements = vec![(); rng.usize(..4)];
                format!(
                    "list.const {}",
                    join(&elements, |_, _| format!("({})", element.value(rng)))
                )
            }
            Type::Flags(count) => {
                let set = (0..*count).filter(|_| rng.bool()).map(|index| format!(" \"l{index}\""));
                format!("flags.const{}", set.collect::<String>())
            }
            Type::Record(fields) => format!(
                "record.const {}",
                join(fields, |index, ty| format!("(field \"l{index}\" {})", ty.value(rng)))
            ),
            Type::Tuple(fields) => {
                format!("tuple.const {}", join(fields, |_, ty| format!("({})", ty.value(rng))))
            }
            Type::Cases(kind, cases) => {
                let index =
                    if rng.u8(..4) == 0 { cases.len() - 1 } else { rng.usize(..cases.len()) };
                let head = match kind {
                    Cases::Variant => format!("variant.const \"l{index}\""),
                    Cases::Enum => format!("enum.const \"l{index}\""),
                    Cases::Option => ["option.none", "option.some"][index].into(),
                    Cases::Result => ["result.ok", "result.err"][index].into(),
                };
                cases[index]
                    .as_ref()
                    .map_or(head.clone(), |ty| format!("{head} ({})", ty.value(rng)))
            }
        }
    }
}

fn scalar(name: &str, size: usize, rng: &mut Rng) -> String {
    let bits = [0, u64::MAX, 1 << 63, rng.u64(..), rng.u64(..)][rng.usize(..5)];
    match name.as_bytes()[0] {
        b'b' => rng.bool().to_string(),
        b'c' => format!("\"{}\"", character(0x10_ffff, rng)),
        b'u' => (bits >> (64 - 8 * size)).to_string(),
        b's' => (bits.cast_signed() >> (64 - 8 * size)).to_string(),
        _ => format!("{:e}", (rng.f64() - 0.5) * 10f64.powi(rng.i32(-30..30))),
    }
}

fn character(limit: u32, rng: &mut Rng) -> String {
    let character = rng.char('\0'..=char::from_u32(limit).unwrap());
    format!("\\u{{{:x}}}", u32::from(character))
}

pub fn join<T>(items: &[T], mut text: impl FnMut(usize, &T) -> String) -> String {
    items.iter().enumerate().map(|(index, item)| text(index, item)).collect::<Vec<_>>().join(" ")
}
