//! Turns Wasmtime's answers for each module into a script, and runs it in every configuration.

use std::collections::BTreeMap;
use std::fmt::{self, Write};
use std::ops::Range;

use wasmweld_tests::Scratch;

use super::driver::Subject;
use super::failures::Failures;
use super::wasmtime::{self, Record};

/// Every module is compiled in each of these.
const CONFIGURATIONS: [&str; 4] =
    ["-O2", "-O0", "-O2 --bounds-checks explicit", "-O0 --bounds-checks explicit"];

/// And once in each of these; its seed says which goes with which configuration. All but one
/// collect at every allocation, and that one allocates without the runtime.
const VARIANTS: [(&str, bool); 4] = [
    ("", true),
    ("--cpu native", false),
    ("--as-library", true),
    ("--as-library --cpu native", true),
];

/// Each is also counted, and compiled with its profile, in one of these.
const PROFILED: [&str; 5] =
    ["-O2", "-O2 --bounds-checks explicit", "-O2 --cpu native", "-O2 --as-library", "-O1"];

/// One module in so many is also built with `--invoke`, with each of these in turn.
const INVOKED: (u64, [&str; 3]) = (8, ["-O2", "-O1", "-O2 --cpu native -g"]);

/// Starting Python costs as much as a few modules do.
const MODULES_IN_A_BATCH: usize = 100;

#[derive(Default)]
pub struct Totals {
    bytes: usize,
    /// How many each module executed.
    instructions: Vec<u64>,
    /// How many calls ended in each way.
    endings: BTreeMap<&'static str, u64>,
}

impl Totals {
    /// Modules that stop at once would agree with anything.
    #[track_caller]
    pub fn assert_median_instructions(&self, least: u64) {
        let is_sample = self.instructions.len() >= 20;
        assert!(!is_sample || self.quartiles()[1] >= least, "too idle: {self}");
    }

    fn quartiles(&self) -> [u64; 3] {
        let mut sorted = self.instructions.clone();
        sorted.sort_unstable();
        [1, 2, 3].map(|quarters| sorted[sorted.len() * quarters / 4])
    }

    fn add(&mut self, record: &Record) {
        self.instructions.push(record.instructions);
        let Ok(calls) = &record.calls else {
            return *self.endings.entry("trap in instantiation").or_default() += 1;
        };
        for (_, answer) in calls.iter().filter(|(call, _)| call.function >= 0) {
            *self.endings.entry(answer.err().unwrap_or("return")).or_default() += 1;
        }
    }
}

impl fmt::Display for Totals {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (modules, executed) = (self.instructions.len(), self.instructions.iter().sum::<u64>());
        writeln!(f, "{modules} modules of {} bytes in all", self.bytes)?;
        writeln!(f, "    {executed} instructions executed, quartiles {:?}", self.quartiles())?;
        write!(f, "    calls ended in {:?}", self.endings)
    }
}

pub fn compare(kind: &str, seeds: Range<u64>, generate: fn(u64) -> Subject) -> Totals {
    let mut run = Run { kind, totals: Totals::default(), failures: Failures::default() };
    for seeds in seeds.clone().collect::<Vec<_>>().chunks(MODULES_IN_A_BATCH) {
        run.batch(seeds, generate);
    }
    println!("{kind} {seeds:?}: {}", run.totals);
    run.failures.assert_none();
    run.totals
}

struct Run<'a> {
    kind: &'a str,
    totals: Totals,
    failures: Failures,
}

impl Run<'_> {
    fn file(&self, seed: u64, extension: &str) -> String {
        format!("{}{seed}.{extension}", self.kind)
    }

    fn batch(&mut self, seeds: &[u64], generate: fn(u64) -> Subject) {
        let scratch = Scratch::new();
        let (mut modules, mut requests) = (Vec::new(), Vec::new());
        for &seed in seeds {
            let Subject { module, equivalent, calls } = generate(seed);
            let peers = self.file(seed, "peer");
            scratch.write(self.file(seed, "wasm"), &module);
            scratch.write(&peers, equivalent.as_ref().unwrap_or(&module));
            self.totals.bytes += module.len();
            modules.push(module);
            requests.push((peers, calls));
        }
        let records = wasmtime::record(&scratch, &requests);
        for ((&seed, module), record) in seeds.iter().zip(&modules).zip(&records) {
            self.totals.add(record);
            scratch.write(self.file(seed, "wast"), script(module, record, usize::MAX));
            if builds_once() {
                continue;
            }
            self.with_profile(&scratch, seed, module, record);
            if seed % INVOKED.0 == 0 {
                self.invoke(&scratch, seed, record);
            }
        }

        for (configuration, shift) in CONFIGURATIONS.iter().zip(0..) {
            for ((variant, is_stressed), index) in VARIANTS.into_iter().zip(0..) {
                let seeds = seeds.iter().filter(|&seed| (seed + shift) % 4 == index);
                let seeds = seeds.filter(|&seed| !builds_once() || seed / 4 % 4 == shift);
                let scripts: Vec<_> = seeds.map(|&seed| self.file(seed, "wast")).collect();
                self.run_scripts(
                    &scratch,
                    &scripts,
                    &on_machine(&format!("{configuration} {variant}")),
                    is_stressed || builds_once(),
                );
            }
        }
    }

    fn run_scripts(
        &mut self,
        scratch: &Scratch,
        scripts: &[String],
        options: &str,
        is_stressed: bool,
    ) {
        if scripts.is_empty() {
            return;
        }
        let setting = format!("WASMWELD_GC_STRESS={}", u8::from(is_stressed));
        let outcome = scratch
            .run(&format!("env {setting} wasmweld wast -j1 {options} {}", scripts.join(" ")));
        if outcome.status.success() && outcome.stdout.ends_with(" 0 failed, 0 skipped\n") {
            return;
        }
        // Halving finds the culprit even when the compiler crashed before it reported.
        if let [script] = scripts {
            let what = format!("with {setting}\n{}{}", outcome.stdout, outcome.stderr);
            return self.failures.add(scratch, ["wast", script, options], &what);
        }
        let before = self.failures.count();
        for half in scripts.chunks(scripts.len().div_ceil(2)) {
            self.run_scripts(scratch, half, options, is_stressed);
        }
        assert!(self.failures.count() > before, "a failure that does not repeat: {outcome}");
    }

    /// Two thirds of the profiles are of the first call alone, so that what they call cold runs too.
    fn with_profile(&mut self, scratch: &Scratch, seed: u64, module: &[u8], record: &Record) {
        let (training, profile) = (self.file(seed, "training"), self.file(seed, "profile"));
        scratch.write(
            &training,
            script(module, record, if seed.is_multiple_of(3) { usize::MAX } else { 1 }),
        );
        let options = PROFILED[seed as usize % PROFILED.len()];
        let counting = on_machine(&format!("--profile-generate {options}"));
        let outcome = scratch
            .command(&format!("wasmweld wast -j1 {counting} {training}"))
            .env("WASMWELD_PROFILE", scratch.path(&profile))
            .run();
        if !outcome.status.success() {
            return self.failures.add(
                scratch,
                ["wast", &training, &counting],
                &outcome.to_string(),
            );
        }
        let options = on_machine(&format!("--profile-use {profile} {options}"));
        self.run_scripts(scratch, &[self.file(seed, "wast")], &options, seed.is_multiple_of(2));
    }

    /// Makes the first call through the executable that a user gets.
    fn invoke(&mut self, scratch: &Scratch, seed: u64, record: &Record) {
        let (arguments, expected) = match &record.calls {
            Ok(calls) => (format!("{} {}", calls[0].0.function, calls[0].0.seed), calls[0].1),
            Err(trap) => ("0 0".to_owned(), Err(*trap)),
        };
        let options = INVOKED.1[(seed / INVOKED.0) as usize % INVOKED.1.len()];
        let options = format!("{} --invoke run -- {arguments}", on_machine(options));
        let file = self.file(seed, "wasm");
        let outcome = scratch.wasmweld(&format!("run -j1 {file} {options}"));
        let agrees = match expected {
            Ok([results, state]) => {
                outcome.status.success() && outcome.stdout == format!("{results}\n{state}\n")
            }
            Err(trap) => outcome.status.code() == Some(134) && outcome.stderr.contains(trap),
        };
        if !agrees {
            let what = format!("expected {expected:?}\n{}{}", outcome.stdout, outcome.stderr);
            self.failures.add(scratch, ["run", &file, &options], &what);
        }
    }
}

/// For a long run that wants many modules more than every configuration of each.
fn builds_once() -> bool {
    std::env::var_os("DIFFERENTIAL_ONCE").is_some()
}

/// Adds where the program runs. The limit stops one that was miscompiled into an endless loop.
fn on_machine(options: &str) -> String {
    match std::env::var("DIFFERENTIAL_FLAGS") {
        Ok(flags) => format!("{} {flags}", options.replace("--cpu native", "")),
        Err(_) => format!("{options} --runner 'prlimit --cpu=5'"),
    }
}

fn script(module: &[u8], record: &Record, most_calls: usize) -> String {
    let mut text = String::new();
    for byte in module {
        write!(text, "\\{byte:02x}").unwrap();
    }
    let module = format!("(module binary \"{text}\")");
    let calls = match &record.calls {
        Ok(calls) => calls,
        Err(trap) => return format!("(assert_trap {module} \"{trap}\")\n"),
    };
    let assertions = calls.iter().take(most_calls).map(|(call, answer)| {
        let call =
            format!("(invoke \"run\" (i32.const {}) (i64.const {}))", call.function, call.seed);
        match answer {
            Ok([results, state]) => {
                format!("(assert_return {call} (i64.const {results}) (i64.const {state}))\n")
            }
            Err(trap) => format!("(assert_trap {call} \"{trap}\")\n"),
        }
    });
    format!("{module}\n{}", assertions.collect::<String>())
}
