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

/// A control character spoils any half line that the logger holds, which must not be carried out.
const GREETING: &[u8] = b"\x18";
const GREETING_PAUSE: Duration = Duration::from_secs(2);

/// Whether `line` ends an answer.
fn is_final(line: &str) -> bool {
    matches!(line.split(' ').next(), Some("ok" | "error"))
}

/// The logger's line at start. What a restart cut off, or noise, may stand before it.
fn announcement(line: &str) -> Option<&str> {
    line.find("ready sklar-logger ").map(|start| &line[start..])
}

/// The logger's last words before a restart. They may follow half an answer.
fn last_words(line: &str) -> Option<&str> {
    line[..line.find(" restarts;")?].rfind("error ").map(|start| &line[start..])
}

/// Whether `line` answers a greeting.
fn is_greeting(line: &str) -> bool {
    line.starts_with("error the line is")
}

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
        link.greet(GREETING_PAUSE).map(|()| link)
    }

    /// Greets the logger after each `pause` until it answers, since one that is still starting hears nothing.
    fn greet(&mut self, pause: Duration) -> Result<()> {
        let start = Instant::now();
        for earlier in 0_usize.. {
            self.send(GREETING)?;
            let left = self.patience.saturating_sub(start.elapsed());
            match self.wait_within(pause.min(left), is_greeting) {
                Ok(_) if earlier == 0 => return Ok(()),
                Ok(_) => break,
                Err(RecvTimeoutError::Timeout) if left > pause => {}
                Err(failure) => return Err(self.silence(failure)),
            }
        }
        self.skip_greetings()
    }

    /// A slow logger answers every greeting, and all of that comes before its answer to this.
    fn skip_greetings(&mut self) -> Result<()> {
        self.send(b"info")?;
        self.wait_for(|line| is_final(line) && !is_greeting(line)).map(drop)
    }

    fn send(&mut self, line: &[u8]) -> Result<()> {
        let sent = self.writer.write_all(&[line, b"\n"].concat()).and_then(|()| self.writer.flush());
        sent.map_err(|error| Error::new(format!("cannot write to it: {error}")).in_file(&self.name))
    }

    /// The lines up to the first for which `is_last` holds.
    pub(super) fn wait_for(&mut self, is_last: impl Fn(&str) -> bool) -> Result<Vec<String>> {
        self.wait_within(self.patience, is_last).map_err(|failure| self.silence(failure))
    }

    fn wait_within(
        &self,
        time: Duration,
        is_last: impl Fn(&str) -> bool,
    ) -> Result<Vec<String>, RecvTimeoutError> {
        let (start, mut lines) = (Instant::now(), Vec::<String>::new());
        while !lines.last().is_some_and(|line| is_last(line)) {
            let left = time.checked_sub(start.elapsed()).ok_or(RecvTimeoutError::Timeout)?;
            lines.push(self.lines.recv_timeout(left)?);
        }
        Ok(lines)
    }

    fn silence(&self, failure: RecvTimeoutError) -> Error {
        let error = match failure {
            RecvTimeoutError::Disconnected => Error::new("the logger has gone"),
            RecvTimeoutError::Timeout => {
                Error::new(format!("no answer from a logger within {} s", self.patience.as_secs()))
                    .remedy(phrase!("check the firmware, the wiring and the baud rate, or raise ", [timeout]))
            }
        };
        error.in_file(&self.name)
    }

    pub(super) fn wait_until_ready(&mut self) -> Result<()> {
        self.wait_for(|line| announcement(line).is_some()).map(drop)
    }

    /// Sends one line, which must be one of the [`requests`] in a text.
    pub fn ask(&mut self, request: &[u8]) -> Result<Reply> {
        // Nobody asked for these: they tell of a restart between requests.
        self.lines.try_iter().for_each(drop);
        self.send(request)?;
        let mut lines =
            self.wait_for(|line| is_final(line) || last_words(line).or(announcement(line)).is_some())?;
        let last = lines.last_mut().expect("the wait ends with a line");
        if let Some(announcement) = announcement(last) {
            *last = format!("error the logger restarted without answering, and says `{announcement}`");
            // It may have heard the request, or the end of it, and would answer that next.
            self.send(GREETING)?;
            self.wait_for(is_greeting)?;
            self.skip_greetings()?;
        } else if let Some(words) = last_words(last) {
            *last = words.to_owned();
            self.wait_until_ready()?;
        } else if request.trim_ascii() == b"restart" && last == "ok" {
            self.wait_until_ready()?;
        }
        Ok(Reply { lines })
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
                Err(Error::new(format!("the logger refused the pack, and is as it was: {reason}"))
                    .in_file(&self.name))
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

#[cfg(test)]
mod tests {
    use super::*;

    const GARBLED: &str = "error the line is garbled\n";

    /// A link to a logger that says what `answer` makes of each line and its number.
    fn link_to(answer: fn(usize, &str) -> String) -> Link {
        let ((heard, requests), (answers, mut said)) = (io::pipe().unwrap(), io::pipe().unwrap());
        std::thread::spawn(move || {
            for (number, line) in BufReader::new(heard).lines().map_while(io::Result::ok).enumerate() {
                said.write_all(answer(number, &line).as_bytes()).unwrap();
            }
        });
        Link::new("a pipe".to_owned(), answers, requests, Duration::from_secs(300))
    }

    /// The first greeting is lost, and the second is answered only with the third.
    #[test]
    fn a_logger_that_starts_late_is_found_and_its_answers_stay_in_step() {
        let mut link = link_to(|number, line| match (number, line) {
            (0 | 1, _) => String::new(),
            (2, _) => GARBLED.repeat(2),
            (_, "\x18") => GARBLED.to_owned(),
            _ => format!("ok {line}\n"),
        });
        link.greet(Duration::from_millis(20)).unwrap();
        assert_eq!(link.ask(b"estimate").unwrap().lines, ["ok estimate"]);
    }

    #[test]
    fn a_restart_is_a_refusal_and_later_answers_stay_in_step() {
        const READY: &str = "ready sklar-logger 0.1.0 restart=brownout\n";
        let mut link = link_to(|_, line| match line {
            "silent" => READY.to_owned(),
            "cut" => format!("ok mean=1{READY}"),
            "heard" => format!("{READY}ok late\n"),
            "half heard" => format!("{READY}{GARBLED}"),
            "failing" => format!("ok mean=1error the logger failed and restarts; cause=fault\n{READY}"),
            "\x18" => GARBLED.to_owned(),
            _ => format!("ok {line}\n"),
        });
        for request in ["silent", "cut", "heard", "half heard", "failing"] {
            let cause = if request == "failing" { "cause=fault" } else { "restart=brownout" };
            let reply = link.ask(request.as_bytes()).unwrap();
            assert!(reply.refusal().is_some_and(|reason| reason.contains(cause)), "{reply:?}");
            assert_eq!(link.ask(b"estimate").unwrap().lines, ["ok estimate"]);
        }
    }
}
