//! Checks of a reading.

use sklar_core::station::{Check, Verdict};

use crate::handle::Handle;
use crate::header::defined;
use crate::pointer;
use crate::readings::Kind;
use crate::status::Status;

/// `sklar_finding`.
#[repr(C)]
struct Finding {
    value: f64,
    median: f64,
    p: f64,
    neighbours: usize,
    verdict: i32,
}

impl From<Check> for Finding {
    fn from(Check { value, median, p, neighbours, verdict, .. }: Check) -> Self {
        let verdict = match verdict {
            Verdict::Plausible => const { defined("PLAUSIBLE") },
            Verdict::Low => const { defined("LOW") },
            Verdict::High => const { defined("HIGH") },
            Verdict::Stuck => const { defined("STUCK") },
            _ => const { defined("FLAGGED") },
        };
        Self { value, median, p, neighbours, verdict }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn sklar_check(
    station: *mut Handle,
    index: usize,
    level: f64,
    finding: *mut Finding,
) -> Status {
    Status::of(|| {
        // SAFETY: the caller's promise.
        let (handle, finding) = unsafe { (Handle::at(station)?, pointer::output(finding)?) };
        handle.station.prepare()?;
        finding.write(handle.station.screen(index, level)?.into());
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn sklar_check_value(
    station: *mut Handle,
    index: usize,
    kind: Kind,
    value: f64,
    level: f64,
    finding: *mut Finding,
) -> Status {
    Status::of(|| {
        // SAFETY: the caller's promise.
        let (handle, finding) = unsafe { (Handle::at(station)?, pointer::output(finding)?) };
        handle.station.prepare()?;
        finding.write(handle.station.check(index, Some(kind.with(value)?), level)?.into());
        Ok(())
    })
}
