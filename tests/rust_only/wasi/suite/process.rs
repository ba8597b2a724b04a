//! Arguments, variables, clocks and randomness.

use std::time::{Duration, Instant, SystemTime};

use wasmweld_tests::Scratch;

use super::Host;
use super::guest::*;

const REALTIME: u64 = 0;
const MONOTONIC: u64 = 1;
const MILLISECOND: u64 = 1_000_000;
const HOUR: u64 = 3_600_000 * MILLISECOND;

/// The guest's `args` or `environ`.
pub fn strings(guest: &mut Guest, list: &str) -> Vec<String> {
    let sizes =
        guest.call(&format!("{list}_sizes_get"), &[RESULT.into(), (RESULT + 4).into()]).unwrap();
    let (count, size, start) = (sizes & 0xffff_ffff, sizes >> 32, 2 * BUFFER);
    guest.call(&format!("{list}_get"), &[BUFFER.into(), start.into()]).unwrap();
    let (pointers, text) = (guest.peek(BUFFER, 4 * count), guest.text(start, size));
    let offsets = pointers
        .as_chunks()
        .0
        .iter()
        .map(|&bytes| u32::from_le_bytes(bytes) as usize - start as usize);
    offsets.map(|offset| text[offset..].split_once('\0').unwrap().0.to_owned()).collect()
}

pub fn arguments_and_variables(host: Host) {
    let scratch = Scratch::new();
    let mut command =
        Guest::command(host, &scratch, "--env FIXED=a=b --env PASSED --env UNSET --env EMPTY=");
    command.args(["", "two words", "--é"]).envs([
        ("PASSED", "now"),
        ("PASSED_NOT", "x"),
        ("FIXED", "x"),
    ]);
    let mut guest = Guest::spawn(&mut command);
    assert_eq!(strings(&mut guest, "args")[1..], ["", "two words", "--é"]);
    assert_eq!(strings(&mut guest, "environ"), ["FIXED=a=b", "PASSED=now", "EMPTY="]);
    assert_eq!(call!(guest.sched_yield()), Ok(0));
    assert_eq!(call!(guest.proc_raise(9)), Err("notsup"));
    assert_eq!(guest.exit(200).code(), Some(200));
}

pub fn clocks_and_randomness(host: Host) {
    let scratch = Scratch::new();
    let mut guest = Guest::start(host, &scratch);
    let now = || SystemTime::UNIX_EPOCH.elapsed().unwrap().as_nanos() as u64;
    let (before, time, after) = (now(), call!(guest.clock_time_get(REALTIME, 0, RESULT)), now());
    assert!((before..=after).contains(&time.unwrap()));
    for clock in 1..4 {
        let [first, second] =
            [(); 2].map(|()| call!(guest.clock_time_get(clock, 0, RESULT)).unwrap());
        assert!(0 < first && first <= second && second < before);
        assert!(
            (1..=10 * MILLISECOND).contains(&call!(guest.clock_res_get(clock, RESULT)).unwrap())
        );
    }
    assert_eq!(call!(guest.clock_time_get(4, 0, RESULT)), Err("inval"));

    call!(guest.random_get(BUFFER, 2 * BUFFER)).unwrap();
    let bytes = guest.peek(BUFFER, 2 * BUFFER + 16);
    let (random, untouched) = bytes.split_at(2 * BUFFER as usize);
    assert!(random.chunks(16).all(|chunk| chunk != untouched) && untouched == [0; 16]);
}

pub fn polling_clocks(host: Host) {
    let scratch = Scratch::new();
    let mut guest = Guest::start(host, &scratch);
    let timer =
        |userdata, clock, timeout, is_absolute| [userdata, 0, clock, timeout, 0, is_absolute];

    let start = Instant::now();
    let timers = [timer(1, MONOTONIC, u64::MAX, 0), timer(2, REALTIME, 20 * MILLISECOND, 0)];
    assert_eq!(guest.poll(&timers).unwrap(), [[2, 0, 0, 0]]);
    assert!(start.elapsed() >= Duration::from_millis(20));

    for clock in [REALTIME, MONOTONIC] {
        let due = call!(guest.clock_time_get(clock, 0, RESULT)).unwrap() + 10 * MILLISECOND;
        let timers = [timer(1, clock, due + HOUR, 1), timer(2, clock, due, 1)];
        assert_eq!(guest.poll(&timers).unwrap(), [[2, 0, 0, 0]]);
        assert!(call!(guest.clock_time_get(clock, 0, RESULT)).unwrap() >= due);
    }

    let many: Vec<_> =
        (0..1000).map(|index| timer(index, MONOTONIC, index % 2 * HOUR, 0)).collect();
    assert_eq!(
        guest.poll(&many).unwrap(),
        (0..500).map(|index| [2 * index, 0, 0, 0]).collect::<Vec<_>>()
    );
    assert_eq!(guest.poll(&[]), Err("inval"));
    assert_eq!(guest.poll(&[timer(1, 2, 0, 0)]), Err("inval"));
    assert_eq!(guest.poll(&[[1, 3, 0, 0, 0, 0]]), Err("inval"));
    assert_eq!(guest.poll(&[[1, 1, 99, 0, 0, 0]]), Err("badf"));
}
