//! `--profile-generate` and `--profile-use`: the file, and what a build makes of a bad one.

use wasmweld_tests::Scratch;

const PROGRAM: &str = include_str!("program.wat");
const RESULT: &str = "500498\n";

/// `app.profile` is of a run with a thousand rounds.
fn trained() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("app.wat", PROGRAM);
    scratch.wasmweld("build app.wat --invoke run --profile-generate -o counting").success();
    scratch.run("./counting 1000").prints(RESULT);
    scratch
}

/// The code of `run`, and the warnings.
fn listing(scratch: &Scratch, options: &str) -> (String, String) {
    let line = format!("build app.wat --invoke run --emit clif --function run -o - {options}");
    let outcome = scratch.wasmweld(&line);
    (outcome.success().stdout.clone(), outcome.stderr)
}

/// Only that function has such a constant.
fn inlines_the_usual_callee(code: &str) -> bool {
    code.contains("0x5a5")
}

#[test]
fn a_profile_is_written_where_the_variable_says() {
    let scratch = trained();
    scratch.run("env WASMWELD_PROFILE=other ./counting 1000").prints(RESULT);
    assert_eq!(scratch.read("other"), scratch.read("app.profile"));
    assert_eq!(scratch.files(), ["app.profile", "app.wat", "counting", "other"]);

    scratch.shell("ln -s other link; WASMWELD_PROFILE=link ./counting 3; test -L link").success();
    assert_ne!(scratch.read("other"), scratch.read("app.profile"));
    scratch
        .run("env WASMWELD_PROFILE=missing/profile ./counting 1000")
        .prints(RESULT)
        .stderr_has("warning: cannot write the profile `missing/profile`");
}

#[test]
fn a_program_that_traps_writes_its_profile() {
    let scratch = trained();
    scratch.run("env WASMWELD_PROFILE=trapped ./counting 0").traps("unreachable");
    assert_eq!(listing(&scratch, "--profile-use trapped").1, "");
}

#[test]
fn profiles_add_up() {
    let scratch = trained();
    scratch.run("env WASMWELD_PROFILE=short ./counting 1").success();
    assert!(!inlines_the_usual_callee(&listing(&scratch, "").0));
    assert!(!inlines_the_usual_callee(&listing(&scratch, "--profile-use short").0));
    for options in ["short --profile-use app.profile", "app.profile --profile-use short"] {
        let (code, warnings) = listing(&scratch, &format!("--profile-use {options}"));
        assert!(inlines_the_usual_callee(&code) && warnings.is_empty(), "{code}{warnings}");
    }
}

#[test]
fn a_profile_survives_an_edit_to_other_functions() {
    let scratch = trained();
    let moved =
        PROGRAM.replace("(module", "(module (func $new) (memory 1) (global i32 (i32.const 0))");
    scratch.write("app.wat", &moved);
    let (code, warnings) = listing(&scratch, "--profile-use app.profile");
    assert!(inlines_the_usual_callee(&code) && warnings.is_empty(), "{code}{warnings}");

    scratch.write("app.wat", moved.replace("$usual", "$renamed").replace("i32.sub", "nop i32.sub"));
    let (code, warnings) = listing(&scratch, "--profile-use app.profile");
    assert!(inlines_the_usual_callee(&code), "{code}");
    assert!(warnings.contains("app.profile is stale: 1 of its 3 functions"), "{warnings}");
}

#[test]
fn a_damaged_profile_is_ignored_with_a_warning() {
    let scratch = trained();
    let (whole, plain) = (scratch.read("app.profile"), listing(&scratch, "").0);
    for place in (0..whole.len()).step_by(4) {
        let mut changed = whole.clone();
        changed[place] ^= 2;
        for bytes in [&changed, &whole[..place]] {
            let (code, warnings) = listing(scratch.write("bad", bytes), "--profile-use bad");
            assert!(warnings.contains("the profile bad is ignored, since it "), "{warnings}");
            assert_eq!(code, plain);
        }
    }
    scratch
        .wasmweld("build app.wat --profile-use absent --invoke run")
        .fails("cannot read the profile absent");
}

/// The checksum is right, so only the counts' own harmlessness protects the program.
#[test]
fn no_counts_change_a_result() {
    let scratch = trained();
    let whole = scratch.read("app.profile");
    let mut random = fastrand::Rng::with_seed(0);
    for _ in 0..40 {
        let mut bytes = whole[..whole.len() - 8].to_vec();
        for _ in 0..3 {
            let place = random.usize(17..bytes.len());
            match random.u8(..4) {
                0 if bytes[place] < 0x80 => drop(bytes.splice(place..place, [0xff; 8])),
                _ => bytes[place] = bytes[place] & 0x80 | random.u8(..0x80),
            }
        }
        let mix = |sum: u64, &byte: &u8| (sum ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        bytes.extend(bytes.iter().fold(0xcbf2_9ce4_8422_2325, mix).to_le_bytes());
        let line = "run app.wat --no-cache --invoke run --profile-use forged -- 1000";
        scratch.write("forged", bytes).wasmweld(line).prints(RESULT);
    }
}

#[test]
fn a_profile_of_version_1_is_still_read() {
    let scratch = Scratch::new();
    scratch.write("app.wat", PROGRAM).write("kept", include_bytes!("version-1.profile"));
    let (code, warnings) = listing(&scratch, "--profile-use kept");
    assert!(inlines_the_usual_callee(&code) && warnings.is_empty(), "{code}{warnings}");
}

#[test]
fn a_profile_is_an_input_of_the_build() {
    let scratch = trained();
    let build = |options: &str| {
        let line = format!("build app.wat --invoke run --profile-use app.profile {options}");
        scratch.run(&format!("env WASMWELD_CACHE=cache wasmweld {line} --depfile deps")).success();
        assert!(scratch.read_text("deps").contains("app.profile"));
        scratch.read("app")
    };
    let first = build("--cache");
    assert!(build("--cache") == first);
    scratch.run("./counting 1").success();
    let second = build("--cache");
    assert!(second != first && second == build("--no-cache"));
}

#[test]
fn counting_and_using_exclude_each_other() {
    trained()
        .wasmweld("build app.wat --invoke run --profile-generate --profile-use app.profile")
        .exits(2)
        .stderr_has("--profile-generate cannot be used with --profile-use");
}
