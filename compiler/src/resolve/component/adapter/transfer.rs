//! Lifts a value from one party and lowers it to the other, in one pass with nothing in between.
//!
//! Each compound type gets a function, so the code is no larger than the type's definition. This
//! recurses as deep as types nest, which validation limits.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Text;
use super::place::{Place, Scalar, WORD, type_list};
use super::support::{CHECK, Purpose, REALLOCATE};
use crate::error::Result;
use crate::resolve::Resolver;
use crate::resolve::component::value::Side;
use crate::wit::{Core, Kind, Resource, Type, offsets, tag_size};

/// The code for one call.
pub struct Transfers<'a, 'options> {
    pub resolver: &'a mut Resolver<'options>,
    pub text: Text,
    /// The caller and the callee.
    pub sides: [Side; 2],
    /// Whether the callee can run any component's code while it holds what it has borrowed.
    pub tracks_loans: bool,
    /// By the type's address, the direction, and whether each end is flat.
    functions: FxHashMap<(usize, usize, bool, bool), String>,
}

/// An index into the sides. A value goes from that one to the other.
pub type Sender = usize;

impl<'a, 'options> Transfers<'a, 'options> {
    pub fn new(resolver: &'a mut Resolver<'options>, sides: [Side; 2], tracks_loans: bool) -> Self {
        Self {
            resolver,
            text: Text::default(),
            sides,
            tracks_loans,
            functions: FxHashMap::default(),
        }
    }

    /// The value at the address in a local.
    pub fn in_memory(&mut self, side: usize, address: &str) -> Place {
        let memory =
            self.sides[side].memory.expect("validation asks for a memory wherever one is used");
        self.text.import(&format!("memory{side}"), memory, "memory", "0");
        Place::memory(&format!("$memory{side}"), address)
    }

    /// The name of one of the functions in `memory.wat`.
    pub fn support(&mut self, side: usize, function: &str) -> Result<String> {
        let item = self.resolver.support(Purpose::Memory(self.sides[side]), function)?;
        let name = format!("{function}{side}");
        self.text.import(
            &name,
            item,
            "func",
            if function == "reallocate" { REALLOCATE } else { CHECK },
        );
        Ok(format!("${name}"))
    }

    /// The fields of a record, with no function of its own.
    pub fn fields(
        &mut self,
        sender: Sender,
        ty: &Type,
        from: &Place,
        to: &Place,
    ) -> Result<String> {
        let (mut code, mut values) = (String::new(), 0);
        for (offset, (_, field)) in offsets(ty.fields()) {
            code +=
                &self.value(sender, field, &from.part(values, offset), &to.part(values, offset))?;
            values += field.flat.as_ref().map_or(0, Vec::len);
        }
        Ok(code)
    }

    fn value(&mut self, sender: Sender, ty: &Type, from: &Place, to: &Place) -> Result<String> {
        let conversion = match &ty.kind {
            Kind::Bool => "(i32.ne (i32.const 0))".to_owned(),
            Kind::Integer { bytes: bytes @ ..4, is_signed: true } => {
                format!("(i32.extend{}_s)", 8 * bytes)
            }
            Kind::Integer { bytes: bytes @ ..4, .. } => mask(8 * bytes),
            Kind::Integer { .. } | Kind::Float { .. } => String::new(),
            Kind::Flags(labels) => mask(labels.len() as u32),
            Kind::Own(resource) => self.handle(sender, *resource, true),
            Kind::Borrow(resource) => self.handle(sender, *resource, false),
            _ => return self.call(sender, ty, from, to),
        };
        let scalar = Scalar { core: flat(ty)[0], bytes: ty.size };
        Ok(to.write(scalar, &format!("{} {conversion}", from.read(scalar))))
    }

    /// Takes a handle from the stack, and leaves one there. A party that implements a resource
    /// borrows its representation, and the host has no handles for its own at all.
    fn handle(&mut self, sender: Sender, resource: Resource, is_owned: bool) -> String {
        let implementer = self.resolver.components.resources[resource.0 as usize].implementer;
        let (from, to) = (self.sides[sender].component, self.sides[1 - sender].component);
        let lift = if is_owned {
            "take_handle"
        } else if self.tracks_loans {
            "lend_handle"
        } else {
            "read_handle"
        };
        let lifts = from.is_some() || implementer.is_some();
        let lowers = to != implementer || is_owned && to.is_some();
        let steps = [
            (lifts, lift, from),
            (lowers, if is_owned { "add_handle" } else { "borrow_handle" }, to),
        ];
        let steps = steps.into_iter().filter(|step| step.0);
        steps
            .map(|(_, primitive, party)| handle_call(&mut self.text, primitive, party, resource))
            .collect()
    }

    fn call(&mut self, sender: Sender, ty: &Type, from: &Place, to: &Place) -> Result<String> {
        let [is_from_flat, is_to_flat] = [from, to].map(|place| matches!(place, Place::Flat(_)));
        let key = (Arc::as_ptr(ty).addr(), sender, is_from_flat, is_to_flat);
        if !self.functions.contains_key(&key) {
            let source = if is_from_flat {
                Place::locals("from", flat(ty))
            } else {
                self.in_memory(sender, "$from")
            };
            let target = if is_to_flat {
                Place::locals("to", flat(ty))
            } else {
                self.in_memory(1 - sender, "$to")
            };
            let body = self.compound(sender, ty, &source, &target)?;
            let name = format!("$transfer{}", self.functions.len());
            let (outputs, results) = match is_to_flat {
                true => (type_list("result", flat(ty)) + &target.declare("local"), target.push()),
                false => (target.declare("param"), String::new()),
            };
            self.text.push(&format!(
                "(func {name} {} {outputs}\n{body}{results})",
                source.declare("param")
            ));
            self.resolver.size.add_name(body.len())?;
            self.functions.insert(key, name);
        }
        let scalars = || flat(ty).iter().map(|&core| Scalar { core, ..WORD }).enumerate();
        let arguments = match is_from_flat {
            true => scalars().map(|(index, scalar)| from.part(index, 0).read(scalar)).collect(),
            false => from.push(),
        };
        let call = format!("(call {})\n", self.functions[&key]);
        Ok(match is_to_flat {
            true => {
                let results =
                    scalars().rev().map(|(index, scalar)| to.part(index, 0).write(scalar, ""));
                arguments + &call + &results.collect::<String>()
            }
            false => arguments + &to.push() + &call,
        })
    }

    /// A function's locals and body.
    fn compound(&mut self, sender: Sender, ty: &Type, from: &Place, to: &Place) -> Result<String> {
        let pair = |place: &Place| [place.clone(), place.part(1, 4)];
        let store_pair = || {
            let [address, length] = pair(to);
            address.write(WORD, "(local.get $new)") + &length.write(WORD, "(local.get $length)")
        };
        Ok(match &ty.kind {
            Kind::Char => format!(
                "(local $char i32) {} (local.set $char)
                 (if (i32.ge_u (i32.sub (i32.xor (local.get $char) (i32.const 0xd800)) (i32.const 0x800)) (i32.const 0x10f800))
                   (then (trap InvalidChar)))\n{}",
                from.read(WORD),
                to.write(WORD, "(local.get $char)")
            ),
            Kind::String => {
                let strings = Purpose::Strings(self.sides[sender], self.sides[1 - sender]);
                let item = self.resolver.support(strings, "string")?;
                self.text.import(&format!("string{sender}"), item, "func", "(param i32 i32) (result i32 i32)");
                let [address, length] = pair(from).map(|place| place.read(WORD));
                format!("(local $new i32) (local $length i32) {address} {length} (call $string{sender}) (local.set $length) (local.set $new)\n{}", store_pair())
            }
            Kind::List(element) => self.list(sender, element, pair(from))? + &store_pair(),
            Kind::Variant(_, cases) => self.variant(sender, ty, cases, from, to)?,
            _ => self.fields(sender, ty, from, to)?,
        })
    }

    /// Leaves the copy in `$new` and `$length`.
    fn list(&mut self, sender: Sender, element: &Type, from: [Place; 2]) -> Result<String> {
        let [address, length] = from.map(|place| place.read(WORD));
        let (size, alignment, receiver) = (element.size, element.alignment, 1 - sender);
        let (check, reallocate) =
            (self.support(sender, "check_source")?, self.support(receiver, "reallocate")?);
        let (source, target) = (self.in_memory(sender, "$in"), self.in_memory(receiver, "$out"));
        let copy = if element.is_plain {
            format!(
                "(memory.copy $memory{receiver} $memory{sender} (local.get $new) (local.get $in) (local.get $size))"
            )
        } else {
            format!(
                "(local.set $out (local.get $new))
                 (loop $next (if (local.get $size) (then
                   {}
                   (local.set $in (i32.add (local.get $in) (i32.const {size})))
                   (local.set $out (i32.add (local.get $out) (i32.const {size})))
                   (local.set $size (i32.sub (local.get $size) (i32.const {size})))
                   (br $next))))",
                self.value(sender, element, &source, &target)?
            )
        };
        Ok(format!(
            "(local $in i32) (local $out i32) (local $new i32) (local $length i32) (local $size i32)
             {address} (local.set $in) {length} (local.set $length)
             (call {check} (local.get $in) (i64.mul (i64.extend_i32_u (local.get $length)) (i64.const {size})) (i32.const {alignment}))
             (local.set $size (i32.mul (local.get $length) (i32.const {size})))
             (local.set $new (call {reallocate} (i32.const 0) (i32.const 0) (i32.const {alignment}) (local.get $size)))
             {copy}\n"
        ))
    }

    fn variant(
        &mut self,
        sender: Sender,
        ty: &Type,
        cases: &[(String, Option<Type>)],
        from: &Place,
        to: &Place,
    ) -> Result<String> {
        let tag = Scalar { core: Core::I32, bytes: tag_size(cases.len()) };
        let mut code = format!(
            "(local $case i32) {} (local.set $case)
             (if (i32.ge_u (local.get $case) (i32.const {})) (then (trap InvalidDiscriminant)))\n{}",
            from.read(tag),
            cases.len(),
            to.write(tag, "(local.get $case)")
        );
        let payloads = ty.kind.parts().count();
        // The innermost block is the first payload's, and the outermost is for cases with none.
        let mut depths = 0..;
        let labels = cases
            .iter()
            .map(|(_, payload)| payload.as_ref().and_then(|_| depths.next()).unwrap_or(payloads));
        let labels: String = labels.map(|depth| format!(" {depth}")).collect();
        code += &format!(
            "block $done {} (br_table{labels} (local.get $case))\n",
            "block ".repeat(payloads)
        );
        let (from, to) = (from.part(1, ty.payload_offset()), to.part(1, ty.payload_offset()));
        for payload in ty.kind.parts() {
            code += &format!("end {} (br $done)\n", self.value(sender, payload, &from, &to)?);
        }
        Ok(code + "end\n")
    }
}

/// Calls a primitive on the word that is on the stack, and a party's table of handles.
pub fn handle_call(
    text: &mut Text,
    primitive: &str,
    party: Option<usize>,
    resource: Resource,
) -> String {
    text.primitive(primitive);
    format!(
        "(call ${primitive} (i32.const {}) (i32.const {}))",
        party.map_or(0, |id| id + 1),
        resource.0
    )
}

fn flat(ty: &Type) -> &[Core] {
    ty.flat.as_deref().expect("what is in locals has few values")
}

fn mask(bits: u32) -> String {
    format!("(i32.and (i32.const {}))", u32::MAX >> (32 - bits))
}
