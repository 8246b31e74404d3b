//! Many maps in one run, models that are kept, and rasters in time.

mod each;
mod kept;
mod rasters;
mod values;

use crate::field::survey::{Field, Random};
use crate::support::Scratch;

const DAYS: [&str; 4] = ["2024-01-30", "2024-01-31", "2024-02-01", "2024-02-02"];

/// `rain.csv`: gauges in degrees, some out of order each day. The second day is dry, and on the third only two report.
fn rain() -> Scratch {
    let (scratch, random) = (Scratch::new(), &mut Random::new(1));
    let (places, mut text) = (random.places(40, [4.0, 3.0, 0.0]), "lon,lat,day,land,v\n".to_owned());
    for (number, day) in DAYS.iter().enumerate().rev() {
        let survey = Field::rough(1.5, 0.05).survey(places.clone(), vec![[0.0; 3]], random);
        let count = [37, 40, 2, 35][number];
        for (gauge, ([x, y, _], value)) in survey.samples.into_iter().enumerate().take(count) {
            let rain = if number == 1 { 0.0 } else { (2.0 * (value + 0.6)).max(0.0) };
            let land = if gauge >= 35 { "town" } else { ["field", "wood"][gauge % 2] };
            text += &format!("{x:.3},{:.3},{day},{land},{rain:.1}\n", 50.0 + y);
        }
    }
    scratch.write("rain.csv", text);
    scratch
}
