//! Each architecture's CPUs and optional features, and the meaning of `--cpu`.
//!
//! Cranelift has presets too, but some leave out what their CPU has (`x86-64-v3` lacks AVX), and
//! some are too old for WebAssembly's SIMD.

use std::collections::BTreeSet;

use cranelift_codegen::settings;

use super::Architecture;
use crate::error::{Diagnostic, Kind, Result};

/// Features by Cranelift's names without `has_`, closed under implication.
pub(super) type Features = BTreeSet<&'static str>;

/// A CPU or a feature, and the CPUs and features that it includes.
type Definition = (&'static str, &'static [&'static str]);

struct Catalogue {
    /// The first is the portable default, which all the others but [`BASELINE`] include.
    cpus: &'static [Definition],
    features: &'static [Definition],
}

/// The first x86-64 CPUs, which have less than the default.
const BASELINE: [&str; 2] = ["x86-64", "x86-64-v1"];

const X86_64: Catalogue = Catalogue {
    cpus: &[
        ("x86-64-v2", &["sse42", "popcnt"]),
        ("x86-64-v3", &["avx2", "fma", "bmi1", "bmi2", "lzcnt"]),
        ("x86-64-v4", &["x86-64-v3", "avx512dq", "avx512vl"]),
        (BASELINE[0], &[]),
        (BASELINE[1], &[]),
        ("nehalem", &[]),
        ("sandybridge", &["avx"]),
        ("haswell", &["x86-64-v3"]),
        ("broadwell", &["x86-64-v3"]),
        ("skylake", &["x86-64-v3"]),
        ("alderlake", &["x86-64-v3", "avx_vnni"]),
        ("skylake-avx512", &["x86-64-v4"]),
        ("cascadelake", &["x86-64-v4", "avx512vnni"]),
        ("icelake-server", &["cascadelake", "avx512bitalg", "avx512vbmi"]),
        ("sapphirerapids", &["icelake-server", "avx_vnni"]),
        ("znver1", &["x86-64-v3"]),
        ("znver2", &["x86-64-v3"]),
        ("znver3", &["x86-64-v3"]),
        ("znver4", &["icelake-server"]),
        ("znver5", &["znver4", "avx_vnni"]),
    ],
    features: &[
        ("sse3", &[]),
        ("ssse3", &["sse3"]),
        ("sse41", &["ssse3"]),
        ("sse42", &["sse41"]),
        ("popcnt", &[]),
        ("lzcnt", &[]),
        ("bmi1", &[]),
        ("bmi2", &[]),
        ("avx", &[]),
        ("avx2", &["avx"]),
        ("fma", &["avx"]),
        ("avx_vnni", &["avx2"]),
        ("avx512f", &["avx2", "fma"]),
        ("avx512dq", &["avx512f"]),
        ("avx512vl", &["avx512f"]),
        ("avx512bitalg", &["avx512f"]),
        ("avx512vbmi", &["avx512f"]),
        ("avx512vnni", &["avx512f"]),
    ],
};

const AARCH64: Catalogue = Catalogue {
    cpus: &[
        ("armv8-a", &[]),
        ("armv8.4-a", &["lse", "dotprod"]),
        ("armv8.6-a", &["armv8.4-a", "i8mm"]),
        ("cortex-a53", &[]),
        ("cortex-a72", &[]),
        ("cortex-a76", &["lse", "dotprod", "fp16"]),
        ("neoverse-n1", &["cortex-a76"]),
        ("neoverse-n2", &["neoverse-n1", "i8mm"]),
        ("neoverse-v1", &["neoverse-n1", "i8mm"]),
        ("neoverse-v2", &["neoverse-v1"]),
        ("apple-m1", &["lse", "dotprod", "fp16"]),
    ],
    features: &[("lse", &[]), ("fp16", &[]), ("dotprod", &[]), ("i8mm", &[])],
};

/// Compressed instructions are left out. Amid a few hundred unresolved branches, Cranelift's short
/// jump around an island needs a veneer, whose scratch register an epilogue may be using.
const RISCV64: Catalogue = Catalogue {
    cpus: &[
        ("rv64gc", &[]),
        ("rv64gcv", &["v"]),
        ("rva22u64", &["zba", "zbb", "zbs"]),
        ("rva23u64", &["rva22u64", "zvbb", "zicond", "zfa"]),
    ],
    features: &[
        ("v", &[]),
        ("zvbb", &["v"]),
        ("zba", &[]),
        ("zbb", &[]),
        ("zbs", &[]),
        ("zfa", &[]),
        ("zicond", &[]),
    ],
};

const S390X: Catalogue = Catalogue {
    cpus: &[
        ("z14", &[]),
        ("z15", &["mie3", "vxrs_ext2"]),
        ("z16", &["z15"]),
        ("z17", &["mie4", "vxrs_ext3"]),
    ],
    features: &[
        ("mie3", &[]),
        ("mie4", &["mie3"]),
        ("vxrs_ext2", &[]),
        ("vxrs_ext3", &["vxrs_ext2"]),
    ],
};

impl Architecture {
    /// The names that `--cpu` takes, besides `native`. The first is the default.
    pub fn cpus(self) -> Vec<&'static str> {
        names(self.catalogue().cpus)
    }

    /// The features that `--cpu NAME+FEATURE` can add to the default CPU.
    pub fn optional_features(self) -> Vec<&'static str> {
        let portable = portable(self);
        let mut features = names(self.catalogue().features);
        features.retain(|feature| !portable.contains(feature));
        features
    }

    fn catalogue(self) -> &'static Catalogue {
        match self {
            Self::X86_64 => &X86_64,
            Self::Aarch64 => &AARCH64,
            Self::Riscv64 => &RISCV64,
            Self::S390x => &S390X,
        }
    }
}

pub(super) fn portable(architecture: Architecture) -> Features {
    let catalogue = architecture.catalogue();
    let mut features = Features::new();
    catalogue.include(catalogue.cpus[0].0, &mut features);
    features
}

/// Reads `[NAME][+FEATURE]...`.
pub(super) fn parse(architecture: Architecture, text: &str) -> Result<Features> {
    let catalogue = architecture.catalogue();
    let unknown = |what: &str, name: &str, known: Vec<&str>| {
        Diagnostic::new(Kind::Usage, format!("{} has no {what} `{name}`", architecture.name()))
            .help(format!("its {what}s are {}", known.join(", ")))
    };

    let mut features = portable(architecture);
    let mut parts = text.split('+');
    match parts.next().unwrap_or_default() {
        "" | "generic" => {}
        "native" => features.extend(detect(architecture)?),
        cpu if architecture == Architecture::X86_64 && BASELINE.contains(&cpu) => features.clear(),
        cpu if architecture.cpus().contains(&cpu) => catalogue.include(cpu, &mut features),
        cpu => return Err(unknown("CPU", cpu, architecture.cpus()).into()),
    }
    for feature in parts {
        if !names(catalogue.features).contains(&feature) {
            return Err(unknown("CPU feature", feature, architecture.optional_features()).into());
        }
        catalogue.include(feature, &mut features);
    }
    Ok(features)
}

/// The features of the machine that this runs on.
fn detect(architecture: Architecture) -> Result<Vec<&'static str>> {
    if architecture.name() != std::env::consts::ARCH {
        let message = format!("`--cpu native` is this machine, not {}", architecture.name());
        let help = format!("name one of {}", architecture.cpus().join(", "));
        return Err(Diagnostic::new(Kind::Usage, message).help(help).into());
    }
    let failed = |cause: String| {
        Diagnostic::new(Kind::Toolchain, format!("cannot identify this machine's CPU: {cause}"))
    };
    let builder = cranelift_native::builder().map_err(|cause| failed(cause.to_owned()))?;
    let isa = builder
        .finish(settings::Flags::new(settings::builder()))
        .map_err(|error| failed(error.to_string()))?;
    let known = names(architecture.catalogue().features);
    let enabled = isa.isa_flags().into_iter().filter(|flag| flag.as_bool() == Some(true));
    Ok(enabled
        .filter_map(|flag| flag.name.strip_prefix("has_"))
        .filter(|name| known.contains(name))
        .collect())
}

impl Catalogue {
    /// Adds a CPU's features, or a feature and those that it implies.
    fn include(&self, name: &str, features: &mut Features) {
        let find = |table: &[Definition]| table.iter().find(|entry| entry.0 == name).copied();
        let feature = find(self.features);
        features.extend(feature.map(|(name, _)| name));
        let (_, included) = feature.or_else(|| find(self.cpus)).expect("the name is defined");
        for name in included {
            self.include(name, features);
        }
    }
}

fn names(definitions: &[Definition]) -> Vec<&'static str> {
    definitions.iter().map(|&(name, _)| name).collect()
}
