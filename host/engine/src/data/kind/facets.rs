//! Classes and directions as several amounts, each of which can be a field.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::ValueKind;
use crate::data::Samples;

impl Samples {
    /// For each class, 1 where a sample has it and 0 elsewhere. For directions, the components of their unit vectors
    /// along the `reference` direction and across it.
    pub(crate) fn facets(&self, reference: f64) -> Vec<Arc<Self>> {
        let facet = |name: &str, of: &dyn Fn(f64) -> f64| {
            let mut facet = self.with_values(self.values.iter().map(|&value| of(value)).collect());
            (facet.schema.value, facet.schema.kind) = (name.to_owned(), ValueKind::Amount);
            (facet.schema.classes, facet.may_be_constant) = (Vec::new(), true);
            Arc::new(facet)
        };
        let Some(period) = self.schema.kind.period() else {
            let classes = self.schema.classes.iter().enumerate();
            return classes.map(|(class, name)| facet(name, &|own| f64::from(own == class as f64))).collect();
        };
        // Rounded, so that angles on either side of the reference agree exactly in what lies along it.
        let component =
            |of: fn(f64) -> f64, angle: f64| (of((angle - reference) * TAU / period) * 1e13).round() / 1e13;
        vec![
            facet("along", &|angle| component(libm::cos, angle)),
            facet("across", &|angle| component(libm::sin, angle)),
        ]
    }
}
