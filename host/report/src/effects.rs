//! Figures of what the covariates do.

use sklar_engine::model::{Effect, Model, Part};

use super::draw::{Chart, Drawing, Mark, extent, ranking};
use super::page::Figure;

const MOST_BARS: usize = 20;
const MOST_SHAPES: usize = 9;

pub(super) fn figures(model: &Model) -> Vec<Figure> {
    super::of_each_part(model, |part: &Part| {
        let (effects, value) = (part.effects(), &part.samples.schema().value);
        let bars: Vec<_> =
            effects.iter().take(MOST_BARS).map(|own| (own.covariate.clone(), own.importance)).collect();
        let shown: Vec<&Effect> = effects.iter().filter(|own| own.matters()).take(MOST_SHAPES).collect();
        let reach = extent(shown.iter().flat_map(|own| &own.shape).flat_map(|point| point.interval));
        vec![
            Figure::new(
                ranking("Importance of the covariates", &bars),
                "The variance that each covariate causes when the others are held, over that of the samples. Those that say \
                 the same divide their effect among them.",
            ),
            Figure::new(
                shown.iter().filter_map(|effect| shape(effect, value, reach)),
                "The typical value as one covariate changes and the others stay as they are, with a 90 % band. \
                 This is what the map uses, and no proof of a cause.",
            ),
        ]
    })
}

/// All curves `reach` as far, so that a weak effect looks weak.
fn shape(Effect { covariate, shape, .. }: &Effect, value: &str, reach: [f64; 2]) -> Option<Drawing> {
    let is_class = shape.iter().any(|point| point.class.is_some());
    let chart =
        Chart::new(covariate, if is_class { "class, as in the key" } else { covariate }, value).narrow();
    let mut chart = chart.reaching([f64::NAN, reach[0]]).reaching([f64::NAN, reach[1]]);
    if is_class {
        for (number, point) in shape.iter().enumerate() {
            let at = (number + 1) as f64;
            chart.add("", Mark::Guide, 0, point.interval.map(|end| [at, end]));
            chart.add(
                &format!("{at}: {}", point.class.as_deref()?),
                Mark::Dots,
                number,
                [[at, point.typical]],
            );
        }
    } else {
        for end in 0..2 {
            chart.add("", Mark::Guide, 0, shape.iter().map(|own| [own.at, own.interval[end]]));
        }
        chart.add("", Mark::Line, 0, shape.iter().map(|own| [own.at, own.typical]));
    }
    chart.draw()
}
