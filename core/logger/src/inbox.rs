//! The bytes that wait for the line reader, with a mark wherever the port lost or damaged one.

use heapless::Deque;
use sklar_core::station::MAX_LINE;

/// ASCII's "cancel". Like any control character, it spoils the line that it falls in.
const MARK: u8 = 0x18;
/// A byte with a mark on either side.
const LONGEST_ARRIVAL: usize = 3;

/// What the port's registers held at one moment.
#[derive(Clone, Copy)]
pub struct Arrival {
    /// `None` if the data register had nothing new, which can go with an overrun.
    pub byte: Option<u8>,
    /// The byte came with noise or without its stop bit.
    pub is_damaged: bool,
    /// Bytes were lost *after* this one: the data register keeps its content in an overrun.
    pub is_overrun: bool,
}

/// Holds the longest line with CR and LF.
#[derive(Default)]
pub struct Inbox(Deque<u8, { MAX_LINE + 2 + LONGEST_ARRIVAL }>);

impl Inbox {
    pub const fn new() -> Self {
        Self(Deque::new())
    }

    /// Without room, a byte has to stay in the port, which then reports the loss of any that follow.
    pub fn has_room(&self) -> bool {
        self.0.len() + LONGEST_ARRIVAL <= self.0.capacity()
    }

    /// # Panics
    ///
    /// May panic unless [`has_room`](Self::has_room).
    pub fn put(&mut self, Arrival { byte, is_damaged, is_overrun }: Arrival) {
        for byte in [is_damaged.then_some(MARK), byte, is_overrun.then_some(MARK)].into_iter().flatten() {
            assert!(self.0.push_back(byte).is_ok());
        }
    }

    pub fn take(&mut self) -> Option<u8> {
        self.0.pop_front()
    }
}

#[cfg(test)]
mod tests {
    use sklar_core::station::{Error, LineReader};

    use super::*;

    const GARBLED: &str = "garbled";

    fn sound(byte: u8) -> Arrival {
        Arrival { byte: Some(byte), is_damaged: false, is_overrun: false }
    }

    /// The lines that come of `odd` between two texts.
    fn lines(before: &str, odd: Arrival, after: &str) -> Vec<String> {
        let (mut inbox, mut reader) = (Inbox::new(), LineReader::new());
        before
            .bytes()
            .map(sound)
            .chain([odd])
            .chain(after.bytes().map(sound))
            .for_each(|each| inbox.put(each));
        let spell = |line: Result<&str, Error>| {
            line.inspect_err(|error| assert_eq!(*error, Error::Garbled)).unwrap_or(GARBLED).to_owned()
        };
        std::iter::from_fn(|| inbox.take()).filter_map(|byte| reader.push(byte).map(spell)).collect()
    }

    #[test]
    fn an_overrun_spoils_the_line_that_lost_bytes() {
        let overrun = |byte| Arrival { is_overrun: true, ..sound(byte) };
        assert_eq!(lines("now 1", overrun(b'\n'), "w 2\ninfo\n"), ["now 1", GARBLED, "info"]);
        assert_eq!(lines("info\nnow ", overrun(b'1'), "3\ninfo\n"), ["info", GARBLED, "info"]);
    }

    #[test]
    fn an_overrun_without_a_new_byte_only_marks_the_loss() {
        let empty = Arrival { byte: None, is_damaged: false, is_overrun: true };
        assert_eq!(lines("now 1\n", empty, "now 2\ninfo\n"), ["now 1", GARBLED, "info"]);
    }

    #[test]
    fn a_damaged_byte_spoils_its_own_line() {
        let damaged = |byte| Arrival { is_damaged: true, ..sound(byte) };
        assert_eq!(lines("now 1", damaged(b'\n'), "info\n"), [GARBLED, "info"]);
        assert_eq!(lines("info\n", damaged(b'n'), "ow 1\n"), ["info", GARBLED]);
        // Noise may look like a backspace, which must not rub out the mark.
        assert_eq!(lines("now 12", damaged(0x7F), "\n"), [GARBLED]);
    }

    #[test]
    fn the_longest_line_fits_and_the_last_room_takes_any_arrival() {
        let mut inbox = Inbox::new();
        (0..MAX_LINE + 2).for_each(|_| inbox.put(sound(b'x')));
        assert!(inbox.has_room());
        inbox.put(Arrival { byte: Some(b'x'), is_damaged: true, is_overrun: true });
        assert!(!inbox.has_room());
    }
}
