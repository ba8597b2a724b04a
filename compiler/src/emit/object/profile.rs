//! The counters of a program that is built with `--profile-generate`, and their description.

use wasmweld_runtime::abi::profile::{CountedFunction, ProfilePlan};
use wasmweld_runtime::abi::{Address, Builtin, Span};

use super::data::Data;
use super::program::builtin;
use super::text::Text;
use super::{Input, of_c_library};
use crate::codegen::Symbol;

pub fn write(data: &mut Data, Input { plan, options, .. }: Input, text: &Text) -> Address {
    if !options.profile_generate {
        return Address::default();
    }
    let functions: Vec<_> = (plan.profile.counted.iter())
        .map(|(&function, (sites, _))| CountedFunction {
            name: sites.name,
            shape: sites.shape,
            label: text.compiled_offset(Symbol::Function(function)).map_or(0, |offset| offset + 1),
            counters: sites.counters,
        })
        .collect();
    let count: u64 = functions.iter().map(|function| u64::from(function.counters)).sum();
    let getenv = of_c_library(data, options, "getenv");
    let path = format!("{}.profile", options.name.as_deref().unwrap_or("wasmweld"));
    let plan = ProfilePlan {
        write: builtin(data, Builtin::WriteProfile),
        getenv,
        path: data.bytes(path.as_bytes()),
        functions: data.array(&functions),
        counters: Span::new(data.allocate_counters(count), count),
    };
    data.array(&[plan]).address
}
