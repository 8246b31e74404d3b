//! Why the chip restarted, and what to do if it keeps failing.

/// So many failures in close succession call for a [`Remedy`].
const STRIKES: u8 = 3;
/// Failures are not close if so many requests were answered between them. It is several rounds of readings from
/// the largest network, so that those do not hide an estimate that fails in every round.
const PROBATION: u16 = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Power,
    Brownout,
    /// The reset pin, or a debugger.
    Reset,
    /// The command `restart`.
    Request,
    Watchdog,
    Hang,
    Panic,
    Fault,
    Stack,
    Interrupt,
    Crystal,
}

impl Cause {
    const ALL: [Self; 11] = [
        Self::Power,
        Self::Brownout,
        Self::Reset,
        Self::Request,
        Self::Watchdog,
        Self::Hang,
        Self::Panic,
        Self::Fault,
        Self::Stack,
        Self::Interrupt,
        Self::Crystal,
    ];

    /// The word for it in the line protocol.
    pub fn name(self) -> &'static str {
        match self {
            Self::Power => "power",
            Self::Brownout => "brownout",
            Self::Reset => "reset",
            Self::Request => "request",
            Self::Watchdog => "watchdog",
            Self::Hang => "hang",
            Self::Panic => "panic",
            Self::Fault => "fault",
            Self::Stack => "stack",
            Self::Interrupt => "interrupt",
            Self::Crystal => "crystal",
        }
    }

    fn is_failure(self) -> bool {
        !matches!(self, Self::Power | Self::Brownout | Self::Reset | Self::Request)
    }
}

/// The chip's own account of a reset.
#[derive(Clone, Copy, Default)]
pub struct ResetFlags {
    pub power_on: bool,
    /// Power-on sets this too.
    pub brownout: bool,
    pub watchdog: bool,
}

/// How to break a loop of restarts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remedy {
    DropReadings,
    AvoidCrystal,
}

/// What the journal makes of a start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Start {
    pub cause: Cause,
    /// Since the power came on.
    pub failures: u16,
    pub remedy: Option<Remedy>,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    /// What the firmware said before it reset the chip.
    note: Option<Cause>,
    strikes: u8,
    /// The requests to answer before the strikes lapse.
    probation: u16,
    failures: u16,
}

/// An entry and its complement. Any bits are valid, so it can lie in RAM that start-up leaves alone.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Journal([[u16; 3]; 2]);

impl Journal {
    fn read(&self) -> Option<Entry> {
        let [words @ [first, probation, failures], complement] = self.0;
        let [note, strikes] = first.to_le_bytes();
        let note = Cause::ALL.into_iter().find(|&cause| cause as u8 == note);
        (words.map(|word| !word) == complement).then_some(Entry { note, strikes, probation, failures })
    }

    fn write(&mut self, Entry { note, strikes, probation, failures }: Entry) {
        let words =
            [u16::from_le_bytes([note.map_or(u8::MAX, |cause| cause as u8), strikes]), probation, failures];
        self.0 = [words, words.map(|word| !word)];
    }

    /// Accounts for the reset that has just happened.
    pub fn start(&mut self, flags: ResetFlags) -> Start {
        let last = self.read().filter(|_| !flags.power_on);
        let cause = match last {
            _ if flags.power_on => Cause::Power,
            _ if flags.brownout => Cause::Brownout,
            // This holds even if it took the watchdog to finish that restart.
            Some(Entry { note: Some(cause), .. }) => cause,
            _ if flags.watchdog => Cause::Watchdog,
            Some(_) => Cause::Reset,
            None => Cause::Power,
        };
        let (mut entry, mut remedy) = (Entry { note: None, ..last.unwrap_or_default() }, None);
        if cause.is_failure() {
            entry.strikes = if entry.probation == 0 { 1 } else { entry.strikes.saturating_add(1) };
            (entry.probation, entry.failures) = (PROBATION, entry.failures.saturating_add(1));
            remedy = (entry.strikes >= STRIKES).then_some(match cause {
                Cause::Crystal => Remedy::AvoidCrystal,
                _ => Remedy::DropReadings,
            });
        }
        self.write(entry);
        Start { cause, failures: entry.failures, remedy }
    }

    /// Leaves word for the next start.
    pub fn note(&mut self, cause: Cause) {
        self.write(Entry { note: Some(cause), ..self.read().unwrap_or_default() });
    }

    pub fn count_answer(&mut self) {
        let entry = self.read().unwrap_or_default();
        self.write(Entry { probation: entry.probation.saturating_sub(1), ..entry });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const POWER_ON: ResetFlags = ResetFlags { power_on: true, brownout: true, watchdog: false };
    const BROWNOUT: ResetFlags = ResetFlags { power_on: false, brownout: true, watchdog: false };
    const WATCHDOG: ResetFlags = ResetFlags { power_on: false, brownout: false, watchdog: true };

    fn running() -> Journal {
        let mut journal = Journal::default();
        journal.start(POWER_ON);
        journal
    }

    fn restart(journal: &mut Journal, answers: u16, cause: Cause) -> Start {
        (0..answers).for_each(|_| journal.count_answer());
        journal.note(cause);
        journal.start(ResetFlags::default())
    }

    #[test]
    fn every_note_is_read_back_once() {
        let mut journal = running();
        for cause in Cause::ALL {
            assert_eq!(restart(&mut journal, 0, cause).cause, cause);
            assert_eq!(journal.start(ResetFlags::default()).cause, Cause::Reset);
        }
    }

    #[test]
    fn the_supply_overrules_a_note_and_a_note_the_watchdog() {
        for (flags, alone, with_note) in [
            (POWER_ON, Cause::Power, Cause::Power),
            (BROWNOUT, Cause::Brownout, Cause::Brownout),
            (WATCHDOG, Cause::Watchdog, Cause::Stack),
        ] {
            let mut journal = running();
            assert_eq!(journal.start(flags).cause, alone);
            journal.note(Cause::Stack);
            assert_eq!(journal.start(flags).cause, with_note);
            assert_eq!(Journal::default().start(flags).cause, alone);
        }
    }

    #[test]
    fn a_journal_with_any_bit_changed_is_not_believed() {
        for bit in 0..8 * size_of::<Journal>() {
            let mut journal = running();
            journal.note(Cause::Panic);
            journal.0.as_flattened_mut()[bit / 16] ^= 1 << (bit % 16);
            assert_eq!(journal.start(ResetFlags::default()).cause, Cause::Power);
        }
    }

    #[test]
    fn the_third_close_failure_gets_a_remedy() {
        for (cause, remedy) in [(Cause::Hang, Remedy::DropReadings), (Cause::Crystal, Remedy::AvoidCrystal)] {
            let mut journal = running();
            let remedies = [(); 4].map(|()| restart(&mut journal, PROBATION - 1, cause).remedy);
            assert_eq!(remedies, [None, None, Some(remedy), Some(remedy)]);
            assert_eq!(restart(&mut journal, PROBATION, cause), Start { cause, failures: 5, remedy: None });
            assert_eq!(journal.start(POWER_ON).failures, 0);
        }
    }

    #[test]
    fn wanted_restarts_and_a_weak_supply_are_no_failures() {
        let mut journal = running();
        for _ in 0..2 * STRIKES {
            for start in [restart(&mut journal, 0, Cause::Request), journal.start(BROWNOUT)] {
                assert_eq!((start.failures, start.remedy), (0, None));
            }
        }
    }
}
