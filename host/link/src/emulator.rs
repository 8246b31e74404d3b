//! The firmware under QEMU.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use sklar_engine::error::{Error, Result};
use sklar_engine::phrase;

use super::Link;

const QEMU: &str = "qemu-system-arm";
/// A board with the STM32F405. With `icount` a nanosecond of its clock is one instruction.
const BOARD: &str = "-M netduinoplus2 -icount shift=0 -display none -monitor none -serial stdio";

/// Builds the firmware in the source tree that this program came from, and returns its path.
pub fn build_firmware() -> Result<PathBuf> {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../core/logger/build");
    let remedy =
        phrase!("run core/logger/build in sklar's source, and give the path that it prints as ", [firmware]);
    let output = Command::new(&script).stdin(Stdio::null()).stderr(Stdio::inherit()).output();
    let printed = output.ok().filter(|output| output.status.success()).map(|output| output.stdout);
    let path = printed.and_then(|text| Some(String::from_utf8(text).ok()?.lines().last()?.into()));
    path.ok_or_else(|| Error::new("the firmware could not be built").remedy(remedy))
}

/// A running emulator, which ends when this is dropped.
pub struct Emulator(Child);

impl Emulator {
    /// Starts `firmware`, and waits until it listens.
    pub fn start(firmware: &Path, patience: Duration) -> Result<(Self, Link)> {
        let image = std::fs::read(firmware).map_err(|error| Error::io("read", firmware, error))?;
        // The machine's number for ARM is 40.
        if !(image.starts_with(b"\x7FELF") && image.get(18..20) == Some(&[40, 0])) {
            return Err(Error::new("this is not firmware for the logger")
                .in_file(firmware)
                .remedy("give the ELF file that core/logger/build prints"));
        }
        let mut command = Command::new(QEMU);
        command.args(BOARD.split_whitespace()).arg("-kernel").arg(firmware);
        let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
        let mut emulator = Self(child.map_err(|error| {
            Error::new(format!("cannot run {QEMU}: {error}")).remedy("install QEMU for ARM")
        })?);
        let (reader, writer) = emulator.0.stdout.take().zip(emulator.0.stdin.take()).expect("both are piped");
        let mut link = Link::new(QEMU.to_owned(), reader, writer, patience);
        match link.wait_until_ready() {
            Ok(()) => Ok((emulator, link)),
            Err(error) => {
                Err(emulator.last_words().map_or(error, |words| Error::new(words).in_file(firmware)))
            }
        }
    }

    fn last_words(&mut self) -> Option<String> {
        let _ = self.0.kill();
        let mut text = String::new();
        self.0.stderr.take()?.read_to_string(&mut text).ok()?;
        text.lines().next().map(str::to_owned)
    }
}

impl Drop for Emulator {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
