//! A conversation with a logger: one request, then its answer.

use std::fmt::Write as _;
use std::io::{
    BufRead, BufReader, Read, Write, {self},
};
use std::path::Path;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use serial2::SerialPort;
use sklar_core::station::{LineReader, MAX_LINE};
use sklar_engine::error::{Error, Result};
use sklar_engine::phrase;

/// The bytes of a pack in one line, which leaves room for the command and the offset.
const PIECE: usize = (MAX_LINE - 15) / 2;
/// Longer lines are noise, and are cut so that they cannot fill the memory.
const LONGEST_ANSWER: u64 = 4096;

/// A logger's answer to one request.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reply {
    /// The last starts with `ok` or `error`.
    pub lines: Vec<String>,
}

impl Reply {
    /// The logger's reason, if it refused.
    pub fn refusal(&self) -> Option<&str> {
        self.lines.last()?.strip_prefix("error ")
    }
}

/// An open line to a logger.
pub struct Link {
    /// What messages call the other end.
    name: String,
    writer: Box<dyn Write + Send>,
    /// From a thread of their own, since a pipe cannot be read with a time limit.
    lines: Receiver<String>,
    patience: Duration,
}

/// A serial port that waits for as long as it takes.
struct Patient(SerialPort);

impl Read for Patient {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.0.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::TimedOut => {}
                outcome => return outcome,
            }
        }
    }
}

impl Link {
    pub(super) fn new(
        name: String,
        reader: impl Read + Send + 'static,
        writer: impl Write + Send + 'static,
        patience: Duration,
    ) -> Self {
        let (sender, lines) = channel();
        std::thread::spawn(move || {
            let (mut reader, mut line) = (BufReader::new(reader), Vec::new());
            while reader
                .by_ref()
                .take(LONGEST_ANSWER)
                .read_until(b'\n', &mut line)
                .is_ok_and(|length| length > 0)
                && sender.send(String::from_utf8_lossy(line.trim_ascii_end()).into_owned()).is_ok()
            {
                line.clear();
            }
        });
        Self { name, writer: Box::new(writer), lines, patience }
    }

    /// Opens a serial port, and makes sure that a logger listens.
    pub fn open(port: &Path, baud: u32, patience: Duration) -> Result<Self> {
        let open = || {
            let writer = SerialPort::open(port, baud)?;
            writer.discard_input_buffer()?;
            Ok((Patient(writer.try_clone()?), writer))
        };
        let (reader, writer) = open().map_err(|error| Error::io("open", port, error))?;
        let mut link = Self::new(port.display().to_string(), reader, writer, patience);
        // A control character spoils any half line that the logger holds, which must not be carried out.
        link.send(b"\x18")?;
        link.wait_for(|line| line.starts_with("error the line is"))?;
        Ok(link)
    }

    fn send(&mut self, line: &[u8]) -> Result<()> {
        let sent = self.writer.write_all(&[line, b"\n"].concat()).and_then(|()| self.writer.flush());
        sent.map_err(|error| Error::new(format!("cannot write to it: {error}")).in_file(&self.name))
    }

    /// The lines up to the first for which `is_last` holds.
    pub(super) fn wait_for(&mut self, is_last: impl Fn(&str) -> bool) -> Result<Vec<String>> {
        let (start, mut lines) = (Instant::now(), Vec::<String>::new());
        while !lines.last().is_some_and(|line| is_last(line)) {
            let left = self.patience.checked_sub(start.elapsed()).ok_or(RecvTimeoutError::Timeout);
            let failure = match left.and_then(|left| self.lines.recv_timeout(left)) {
                Ok(line) => {
                    lines.push(line);
                    continue;
                }
                Err(RecvTimeoutError::Disconnected) => Error::new("the logger has gone"),
                Err(RecvTimeoutError::Timeout) => {
                    Error::new(format!("no answer from a logger within {} s", self.patience.as_secs()))
                        .remedy(phrase!(
                            "check the firmware, the wiring and the baud rate, or raise ",
                            [timeout]
                        ))
                }
            };
            return Err(failure.in_file(&self.name));
        }
        Ok(lines)
    }

    pub(super) fn wait_until_ready(&mut self) -> Result<()> {
        self.wait_for(|line| line.starts_with("ready ")).map(drop)
    }

    /// Sends one line, which must be one of the [`requests`] in a text.
    pub fn ask(&mut self, request: &[u8]) -> Result<Reply> {
        self.send(request)?;
        let reply =
            Reply { lines: self.wait_for(|line| matches!(line.split(' ').next(), Some("ok" | "error")))? };
        let restarts = reply
            .refusal()
            .map_or(request.trim_ascii() == b"restart", |reason| reason.contains(" restarts;"));
        if restarts {
            self.wait_until_ready()?;
        }
        Ok(reply)
    }

    /// Makes `pack` the logger's model, and returns its description of it.
    pub fn load(&mut self, pack: &[u8]) -> Result<Reply> {
        self.demand(&format!("load {}", pack.len()))?;
        for (number, piece) in pack.chunks(PIECE).enumerate() {
            let mut request = format!("data {} ", number * PIECE);
            piece.iter().for_each(|byte| write!(request, "{byte:02x}").expect("a string takes any text"));
            self.demand(&request)?;
        }
        self.demand("commit")
    }

    fn demand(&mut self, request: &str) -> Result<Reply> {
        let reply = self.ask(request.as_bytes())?;
        match reply.refusal() {
            Some(reason) => {
                Err(Error::new(format!("the logger keeps its old model: {reason}")).in_file(&self.name))
            }
            None => Ok(reply),
        }
    }
}

/// The lines of `text` that a logger answers: all but blank ones and comments.
pub fn requests(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|byte| b"\r\n".contains(byte)).filter(|line| {
        let mut reader = LineReader::new();
        line.iter().chain(b"\n").any(|&byte| reader.push(byte).is_some())
    })
}
