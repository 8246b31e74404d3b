//! The firmware under QEMU with a debugger attached, which can make it go wrong.

use std::collections::HashMap;
use std::fmt::Write as _;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::net::{UnixListener, UnixStream};
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;
use std::time::Duration;

use super::device::{Answer, FIRMWARE};
use crate::support::Scratch;

/// Only so that a test of a broken firmware ends.
const PATIENCE: Duration = Duration::from_secs(300);
/// RAM that the firmware does not use.
const SPARE_RAM: u32 = 0x2000_F000;

static SYMBOLS: LazyLock<HashMap<String, u32>> = LazyLock::new(|| {
    let listed = Command::new("nm").args(["--demangle", "--defined-only", &FIRMWARE]).output().unwrap();
    let symbol = |line: &str| (line[11..].to_owned(), u32::from_str_radix(&line[..8], 16).unwrap() & !1);
    String::from_utf8(listed.stdout).unwrap().lines().map(symbol).collect()
});

/// The address of one of the firmware's symbols.
#[track_caller]
pub fn address(symbol: &str) -> u32 {
    *SYMBOLS.get(symbol).unwrap_or_else(|| panic!("the firmware has no {symbol}"))
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().fold(String::new(), |mut text, byte| {
        write!(text, "{byte:02x}").unwrap();
        text
    })
}

#[derive(Clone, Copy)]
pub enum Register {
    R0 = 0,
    R1 = 1,
    Stack = 13,
    Counter = 15,
}

pub struct Bench {
    qemu: Child,
    port: BufReader<UnixStream>,
    debugger: BufReader<UnixStream>,
    scratch: Scratch,
}

impl Bench {
    /// Starts the firmware on a clock by which an instruction takes 2 to the power of `shift` nanoseconds.
    pub fn start(shift: u32) -> Self {
        let scratch = Scratch::new();
        let listeners = ["port", "debugger"].map(|name| UnixListener::bind(scratch.path(name)).unwrap());
        let options = format!(
            "-M netduinoplus2 -icount shift={shift} -display none -monitor none -S \
             -serial unix:port -gdb unix:debugger -d unimp -D unimplemented -kernel"
        );
        let qemu = scratch.command("qemu-system-arm", &options).arg(&*FIRMWARE).stdin(Stdio::null()).spawn();
        let mut qemu = qemu.unwrap();
        let [port, debugger] = listeners.map(|listener| {
            listener.set_nonblocking(true).unwrap();
            let stream = loop {
                match listener.accept() {
                    Ok((stream, _)) => break stream,
                    Err(_) => assert!(qemu.try_wait().unwrap().is_none(), "QEMU has ended"),
                }
                std::thread::sleep(Duration::from_millis(10));
            };
            stream.set_nonblocking(false).unwrap();
            stream.set_read_timeout(Some(PATIENCE)).unwrap();
            BufReader::new(stream)
        });
        let mut bench = Self { qemu, port, debugger, scratch };
        // QEMU lets a debugger set single registers only once it has asked which there are.
        bench.command("qXfer:features:read:target.xml:0,fff");
        bench.resume();
        bench
    }

    pub fn send(&mut self, text: &str) {
        writeln!(self.port.get_mut(), "{text}").unwrap();
    }

    #[track_caller]
    pub fn line(&mut self) -> Answer {
        let mut line = String::new();
        assert!(self.port.read_line(&mut line).unwrap() > 0, "QEMU has ended");
        Answer(line.trim_end().to_owned())
    }

    #[track_caller]
    pub fn ask(&mut self, request: &str) -> Answer {
        self.send(request);
        let answer = self.line();
        assert!(answer.0.starts_with("ok"), "{request}: {answer:?}");
        answer
    }

    /// What the firmware has written to a device that QEMU lacks: offsets and values.
    pub fn writes_to(&self, device: &str) -> Vec<[u32; 2]> {
        let log = self.scratch.read("unimplemented");
        let writes = log.lines().filter(|line| line.starts_with(device) && line.contains("device write"));
        let numbers = |line: &str| {
            let number = |rest: &str| u32::from_str_radix(rest.split([',', ')']).next()?, 16).ok();
            line.split("0x").skip(1).filter_map(number).collect::<Vec<_>>().try_into().ok()
        };
        writes.filter_map(numbers).collect()
    }

    fn post(&mut self, packet: &str) {
        let sum = packet.bytes().fold(0, u8::wrapping_add);
        self.debugger.get_mut().write_all(format!("${packet}#{sum:02x}").as_bytes()).unwrap();
        self.debugger.skip_until(b'+').unwrap();
    }

    fn reply(&mut self) -> String {
        let mut packet = Vec::new();
        self.debugger.skip_until(b'$').unwrap();
        self.debugger.read_until(b'#', &mut packet).unwrap();
        self.debugger.read_exact(&mut [0; 2]).unwrap();
        self.debugger.get_mut().write_all(b"+").unwrap();
        String::from_utf8(packet).unwrap().trim_end_matches('#').to_owned()
    }

    fn command(&mut self, packet: &str) -> String {
        self.post(packet);
        self.reply()
    }

    #[track_caller]
    fn order(&mut self, packet: &str) {
        assert_eq!(self.command(packet), "OK", "{packet}");
    }

    pub fn halt(&mut self) {
        self.debugger.get_mut().write_all(b"\x03").unwrap();
        self.reply();
    }

    pub fn resume(&mut self) {
        self.post("c");
    }

    /// Lets the halted firmware run up to the instruction at `place`.
    pub fn run_to(&mut self, place: u32) {
        self.order(&format!("Z1,{place:x},2"));
        self.command("c");
        self.order(&format!("z1,{place:x},2"));
    }

    pub fn step(&mut self) {
        self.command("s");
    }

    /// Makes the halted firmware spend twice `rounds` instructions, and halts it again as it was.
    pub fn pause(&mut self, rounds: u32) {
        const DECREMENT_R0: u16 = 0x3801;
        const REPEAT_UNLESS_ZERO: u16 = 0xD1FD;
        let registers = self.command("g");
        self.set(Register::R0, rounds);
        self.divert(&[DECREMENT_R0, REPEAT_UNLESS_ZERO]);
        self.run_to(SPARE_RAM + 4);
        self.order(&format!("G{registers}"));
    }

    pub fn set(&mut self, register: Register, value: u32) {
        self.order(&format!("P{:x}={}", register as u8, hex(&value.to_le_bytes())));
    }

    pub fn flip_bit(&mut self, address: u32) {
        let byte = u8::from_str_radix(&self.command(&format!("m{address:x},1")), 16).unwrap();
        self.order(&format!("M{address:x},1:{:02x}", byte ^ 1));
    }

    /// Makes the halted firmware go on with these Thumb instructions.
    pub fn divert(&mut self, code: &[u16]) {
        let bytes: Vec<u8> = code.iter().flat_map(|half| half.to_le_bytes()).collect();
        self.order(&format!("M{SPARE_RAM:x},{:x}:{}", bytes.len(), hex(&bytes)));
        self.set(Register::Counter, SPARE_RAM);
    }

    /// Resets the halted chip through the monitor, as its reset pin would.
    pub fn reset(&mut self) {
        self.order(&format!("qRcmd,{}", hex(b"system_reset")));
    }
}

impl Drop for Bench {
    fn drop(&mut self) {
        self.qemu.kill().and_then(|()| self.qemu.wait()).unwrap();
    }
}
