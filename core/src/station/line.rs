//! Gathering the bytes from a serial port into lines.

use heapless::Vec;

use super::Error;

/// The most bytes in a line, without its ending.
pub const MAX_LINE: usize = 255;

const BACKSPACE: u8 = 0x08;
const DELETE: u8 = 0x7F;

/// Splits bytes at CR, LF or both. It honours backspace, and skips blank lines and those that start with `#`.
#[derive(Default)]
pub struct LineReader {
    line: Vec<u8, MAX_LINE>,
    fault: Option<Error>,
    is_finished: bool,
}

impl LineReader {
    /// A reader at the start of a line.
    pub const fn new() -> Self {
        Self { line: Vec::new(), fault: None, is_finished: false }
    }

    /// Takes a byte. If that ends a line, returns the line or what is wrong with it.
    pub fn push(&mut self, byte: u8) -> Option<Result<&str, Error>> {
        if core::mem::take(&mut self.is_finished) {
            self.line.clear();
        }
        match byte {
            b'\r' | b'\n' => {
                self.is_finished = true;
                let text = str::from_utf8(self.line.trim_ascii()).map_err(|_| Error::Garbled);
                let line = self.fault.take().map_or(text, Err);
                return Some(line)
                    .filter(|line| !line.is_ok_and(|text| text.is_empty() || text.starts_with('#')));
            }
            BACKSPACE | DELETE => drop(self.line.pop()),
            _ if byte.is_ascii_control() && byte != b'\t' => self.spoil(),
            _ if self.line.push(byte).is_err() => self.fault = Some(Error::LongLine),
            _ => {}
        }
        None
    }

    /// Marks the present line as garbled. Call it when the port reports an overrun or a framing error, since
    /// a number that has lost a digit is still a number.
    pub fn spoil(&mut self) {
        self.fault.get_or_insert(Error::Garbled);
    }
}
