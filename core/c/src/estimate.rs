//! Estimates.

use core::mem::MaybeUninit;

use sklar_core::predict::Moments;
use sklar_core::station::{Estimate, Target};

use crate::handle::Handle;
use crate::pointer;
use crate::status::Status;

/// `sklar_target`.
#[repr(C)]
struct Place {
    index: usize,
    coordinates: *const f64,
    coordinate_count: usize,
    covariates: *const f64,
    covariate_count: usize,
    time: *const f64,
}

impl Place {
    /// # Safety
    ///
    /// As for the crate.
    unsafe fn target<'a>(self) -> Result<Target<'a>, Status> {
        // SAFETY: the caller's promise.
        let (coordinates, covariates, time) = unsafe {
            (
                pointer::input(self.coordinates, self.coordinate_count)?,
                pointer::input(self.covariates, self.covariate_count)?,
                pointer::input(self.time, usize::from(!self.time.is_null()))?.first().copied(),
            )
        };
        // Coordinates without their count must not pass for station 0.
        if self.coordinates.is_null() {
            Status::BAD_COVARIATES.unless(covariates.is_empty())?;
            Ok(Target::Station { station: self.index, time })
        } else {
            Ok(Target::Point { coordinates, covariates, time })
        }
    }
}

/// `sklar_quantile` or `sklar_exceedance`.
#[repr(C)]
struct Question {
    given: f64,
    answer: MaybeUninit<f64>,
}

/// `sklar_estimation`.
#[repr(C)]
struct Estimation {
    quantiles: *mut Question,
    quantile_count: usize,
    exceedances: *mut Question,
    exceedance_count: usize,
    mean: MaybeUninit<f64>,
    sd: MaybeUninit<f64>,
    neighbours: MaybeUninit<usize>,
}

#[unsafe(no_mangle)]
unsafe extern "C" fn sklar_estimate(
    station: *mut Handle,
    target: *const Place,
    estimation: *mut Estimation,
) -> Status {
    Status::of(|| {
        // SAFETY: the caller's promise.
        let (handle, target, estimation) = unsafe {
            (
                Handle::at(station)?,
                pointer::checked(target)?.read().target()?,
                pointer::checked(estimation)?.as_mut(),
            )
        };
        // SAFETY: the caller's promise.
        let (quantiles, exceedances) = unsafe {
            (
                pointer::list(estimation.quantiles, estimation.quantile_count)?.as_mut(),
                pointer::list(estimation.exceedances, estimation.exceedance_count)?.as_mut(),
            )
        };
        Status::BAD_ARGUMENT.unless(quantiles.iter().all(|each| each.given > 0.0 && each.given < 1.0))?;
        Status::BAD_ARGUMENT.unless(exceedances.iter().all(|each| each.given.is_finite()))?;

        let mut are_finite = true;
        let mut put = |place: &mut MaybeUninit<f64>, result| are_finite &= place.write(result).is_finite();
        handle.station.prepare()?;
        handle.station.estimate(target, &mut |Estimate { distribution, neighbours, .. }| {
            let Moments { mean, sd } = distribution.moments();
            put(&mut estimation.mean, mean);
            put(&mut estimation.sd, sd);
            estimation.neighbours.write(neighbours);
            for Question { given, answer } in &mut *quantiles {
                put(answer, distribution.quantile(*given));
            }
            for Question { given, answer } in &mut *exceedances {
                put(answer, distribution.exceedance(*given));
            }
        })?;
        Status::NOT_FINITE.unless(are_finite)
    })
}
