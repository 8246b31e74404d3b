//! Whatever goes wrong, the firmware restarts, says why, and still has its pack and its readings.

use sklar_core::station::{Memory, MemorySlot, Station};

use super::bench::{Bench, Register, address, hex};
use super::device::Answer;
use crate::support::fixture;

/// An instruction takes a nanosecond, as under `logger emulate`.
const QUICK: u32 = 0;
/// An instruction takes 2.7 cycles of the system timer.
const LIFELIKE: u32 = 4;
/// An instruction takes 172 cycles, so that a hang soon uses up its allowance.
const SLOW: u32 = 10;

const ESTIMATE: &str = "estimate 800000 5800000";
const READINGS: [&str; 2] = ["set DEBB053 2005-02-01 20", "set DEBB065 2005-02-01 31"];

// Thumb instructions.
const SPIN: u16 = 0xE7FE;
const BACK_ONE: u16 = 0xE7FD;
const UNDEFINED: u16 = 0xDE00;
const PUSH_EIGHT: u16 = 0xB4FF;
const STORE_R1_AT_R0: u16 = 0x6001;
const LOAD_FROM_R0: u16 = 0x6801;
/// `vmov s0, r0`, after which an exception saves the floating-point registers too.
const USE_FLOATS: [u16; 2] = [0xEE00, 0x0A10];

/// A logger with a pack and two readings, and its estimate from them.
fn working(shift: u32) -> (Bench, Answer) {
    let mut bench = Bench::start(shift);
    assert_ready(&bench.line(), "power", 0);
    let pack = std::fs::read(fixture("models/logger_v1_pm10.pack")).unwrap();
    bench.ask(&format!("load {}", pack.len()));
    for (number, piece) in pack.chunks(100).enumerate() {
        bench.ask(&format!("data {number}00 {}", hex(piece)));
    }
    for request in ["commit"].iter().chain(&READINGS) {
        bench.ask(request);
    }
    let estimate = bench.ask(ESTIMATE);
    (bench, estimate)
}

#[track_caller]
fn assert_ready(line: &Answer, cause: &str, readings: usize) {
    assert!(line.0.starts_with("ready sklar-logger "), "{line:?}");
    assert_eq!((line.text("restart"), line.text("readings")), (cause, &*readings.to_string()));
}

/// Halts the firmware in the middle of an estimate.
fn interrupt_an_estimate(bench: &mut Bench) {
    bench.halt();
    bench.send(ESTIMATE);
    bench.run_to(address("__aeabi_dmul"));
}

/// Lets `harm` loose on an estimate, and returns the line with which the firmware comes back.
#[track_caller]
fn fail(bench: &mut Bench, cause: &str, harm: impl FnOnce(&mut Bench)) -> Answer {
    interrupt_an_estimate(bench);
    harm(bench);
    bench.resume();
    assert_eq!(bench.line().0, format!("error the logger failed and restarts; cause={cause}"));
    bench.line()
}

#[track_caller]
fn assert_survives(shift: u32, cause: &str, harm: impl FnOnce(&mut Bench)) {
    let (mut bench, estimate) = working(shift);
    assert_ready(&fail(&mut bench, cause, harm), cause, READINGS.len());
    let info = bench.ask("info");
    assert_eq!((info.text("restart"), info.text("failures")), (cause, "1"));
    assert_eq!(bench.ask(ESTIMATE), estimate);
}

/// Makes the firmware write to a register of the core, which the debugger itself cannot reach.
fn poke(bench: &mut Bench, register: u32, value: u32) {
    bench.set(Register::R0, register);
    bench.set(Register::R1, value);
    bench.divert(&[STORE_R1_AT_R0, SPIN]);
}

#[test]
#[ignore = "needs QEMU; tests/run runs it"]
fn a_panic_restarts() {
    assert_survives(QUICK, "panic", |bench| {
        bench.set(Register::Counter, address("core::panicking::panic_fmt"));
    });
}

#[test]
#[ignore = "needs QEMU; tests/run runs it"]
fn a_fault_restarts() {
    assert_survives(QUICK, "fault", |bench| bench.divert(&[UNDEFINED]));
    assert_survives(QUICK, "fault", |bench| {
        bench.set(Register::R0, 0x3000_0000);
        bench.divert(&[LOAD_FROM_R0, SPIN]);
    });
}

#[test]
#[ignore = "needs QEMU; tests/run runs it"]
fn a_stack_overflow_restarts() {
    assert_survives(QUICK, "stack", |bench| bench.divert(&[PUSH_EIGHT, BACK_ONE]));
    assert_survives(QUICK, "stack", |bench| bench.divert(&[USE_FLOATS, [PUSH_EIGHT, BACK_ONE]].concat()));
    // A large frame begins far beyond the end.
    assert_survives(QUICK, "stack", |bench| {
        bench.set(Register::Stack, address("_stack_end") - 40 * 1024);
        bench.divert(&[PUSH_EIGHT, SPIN]);
    });
}

#[test]
#[ignore = "needs QEMU; tests/run runs it"]
fn an_interrupt_that_finds_the_stack_full_restarts() {
    assert_survives(SLOW, "stack", |bench| {
        bench.set(Register::Stack, address("_stack_end") + 8);
        bench.divert(&[&USE_FLOATS[..], &[SPIN]].concat());
    });
}

#[test]
#[ignore = "needs QEMU; tests/run runs it"]
fn a_stray_interrupt_restarts() {
    const CONTROL: u32 = 0xE000_ED04;
    const ENABLE_FIRST: u32 = 0xE000_E100;
    assert_survives(QUICK, "interrupt", |bench| poke(bench, CONTROL, 1 << 28));
    assert_survives(QUICK, "interrupt", |bench| {
        // Enables the interrupt, and sets it pending 0x100 bytes further on: `str.w r1, [r0, #0x100]`.
        poke(bench, ENABLE_FIRST, 1 << 6);
        bench.divert(&[STORE_R1_AT_R0, 0xF8C0, 0x1100, SPIN]);
    });
    // The clock security system raises the non-maskable interrupt.
    assert_survives(QUICK, "crystal", |bench| poke(bench, CONTROL, 1 << 31));
}

#[test]
#[ignore = "needs QEMU; tests/run runs it"]
fn a_hang_restarts() {
    assert_survives(SLOW, "hang", |bench| bench.divert(&[SPIN]));
}

/// QEMU has no watchdog, but logs what is written to its address, under the name of a device that overlaps it.
fn watchdog_writes(bench: &Bench) -> Vec<[u32; 2]> {
    [bench.writes_to("IWDG"), bench.writes_to("I2S2ext")].concat()
}

const FEED: [u32; 2] = [0, 0xAAAA];

#[test]
#[ignore = "needs QEMU; tests/run runs it"]
fn the_watchdog_is_started_and_fed_in_sleep_and_in_a_long_request() {
    let (mut bench, _) = working(LIFELIKE);
    assert_eq!(watchdog_writes(&bench)[..4], [[0, 0xCCCC], [0, 0x5555], [4, 5], FEED]);

    let feeds = |bench: &Bench| watchdog_writes(bench).iter().filter(|&&write| write == FEED).count();
    bench.halt();
    let before = feeds(&bench);
    for _ in 0..2 {
        bench.run_to(address("SysTick"));
        bench.step();
    }
    assert!(feeds(&bench) > before);
    bench.resume();

    // The estimate takes 500 million instructions longer: more than the watchdog's shortest period on the chip.
    interrupt_an_estimate(&mut bench);
    let before = feeds(&bench);
    bench.pause(250_000_000);
    bench.resume();
    assert!(bench.line().0.contains("mean="));
    assert!(feeds(&bench) > before + 50);
}

#[test]
#[ignore = "needs QEMU; tests/run runs it"]
fn a_restart_between_requests_says_only_ready() {
    let (mut bench, estimate) = working(QUICK);
    assert_eq!(bench.ask("restart").0, "ok");
    assert_ready(&bench.line(), "request", READINGS.len());

    bench.halt();
    bench.run_to(address("SysTick"));
    bench.divert(&[UNDEFINED]);
    bench.resume();
    assert_ready(&bench.line(), "fault", READINGS.len());
    assert_eq!(bench.ask(ESTIMATE), estimate);
}

/// The watchdog and a brown-out come without warning, as this does.
#[test]
#[ignore = "needs QEMU; tests/run runs it"]
fn an_outside_reset_keeps_the_readings() {
    let (mut bench, estimate) = working(QUICK);
    interrupt_an_estimate(&mut bench);
    bench.reset();
    bench.resume();
    assert_ready(&bench.line(), "reset", READINGS.len());
    assert_eq!(bench.ask("info").text("failures"), "0");
    assert_eq!(bench.ask(ESTIMATE), estimate);
}

#[test]
#[ignore = "needs QEMU; tests/run runs it"]
fn corrupt_readings_are_dropped_and_the_pack_stays() {
    let (mut bench, estimate) = working(QUICK);
    bench.halt();
    // Wherever the readings lie in their memory, this hits them.
    (address("__readings")..address("__journal")).step_by(16).for_each(|place| bench.flip_bit(place));
    bench.reset();
    bench.resume();
    assert_ready(&bench.line(), "reset", 0);
    READINGS.iter().for_each(|request| drop(bench.ask(request)));
    assert_eq!(bench.ask(ESTIMATE), estimate);
}

#[test]
#[ignore = "needs QEMU; tests/run runs it"]
fn the_third_failure_in_a_row_drops_the_readings() {
    let (mut bench, _) = working(QUICK);
    for kept in [READINGS.len(), READINGS.len(), 0] {
        assert_ready(&fail(&mut bench, "fault", |bench| bench.divert(&[UNDEFINED])), "fault", kept);
    }
    let info = bench.ask("info");
    assert_eq!((info.text("generation"), info.text("failures")), ("1", "3"));
}

#[test]
#[ignore = "needs QEMU; tests/run runs it"]
fn without_a_crystal_the_internal_oscillator_serves() {
    const CONTROL: u32 = 0;
    const CRYSTAL_ON: u32 = 1 << 16;
    let mut bench = Bench::start(QUICK);
    assert_eq!(bench.line().text("clock"), "internal");
    let controls: Vec<u32> =
        bench.writes_to("RCC").iter().filter(|write| write[0] == CONTROL).map(|write| write[1]).collect();
    assert_eq!(controls, [CRYSTAL_ON, 0]);
    bench.send("info");
    let info = bench.line();
    assert!(info.0.contains("no model") && info.text("clock") == "internal", "{info:?}");
}

#[test]
#[ignore = "needs QEMU; tests/run runs it"]
fn requests_that_come_during_an_estimate_wait_their_turn() {
    let (mut bench, estimate) = working(QUICK);
    interrupt_an_estimate(&mut bench);
    // More than the firmware has room for. QEMU then holds the rest back, where a wire would overrun.
    let times = 1..=100;
    times.clone().for_each(|time| bench.send(&format!("now {time}\ninfo")));
    bench.run_to(address("USART1"));
    bench.resume();
    assert_eq!(bench.line(), estimate);
    for time in times {
        assert_eq!(bench.line().0, "ok");
        assert_eq!(bench.line().number("now"), f64::from(time));
    }
}

#[test]
#[ignore = "needs QEMU; tests/run runs it"]
fn usage_counts_the_kept_memory_and_one_station() {
    let mut bench = Bench::start(QUICK);
    bench.line();
    let (ram, memory) = (bench.ask("usage").number("ram") as usize, size_of::<Memory>());
    let station = size_of::<Station<MemorySlot<'_>, &mut Memory>>();
    println!("at start {ram} bytes, of which {memory} are kept; a station has {station} on the desktop");
    assert!(ram > memory && ram < memory + station + 4096);
}
