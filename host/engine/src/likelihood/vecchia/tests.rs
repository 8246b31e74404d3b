//! Groups, lanes and tables are ways of computing, and leave the likelihood what it is.

use rand_core::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use sklar_core::Point;
use sklar_core::covariance::families::Exponential;
use sklar_core::covariance::{Covariance, Structure};
use sklar_core::special::uniform;

use super::{Predecessors, Vecchia};
use crate::geometry::Sites;
use crate::geometry::search::SearchRules;
use crate::kriging::matrices::Width;
use crate::likelihood::dense::Dense;
use crate::likelihood::{Assessment, Data, Likelihood, Objective};

fn scattered(count: usize, width: usize) -> (Vec<Point>, Data) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(count as u64);
    let points = (0..count).map(|_| Point::planar(uniform(&mut rng), uniform(&mut rng))).collect();
    (points, Data::new((0..count * width).map(|_| uniform(&mut rng)).collect(), width))
}

fn assess(likelihood: &dyn Likelihood, data: &Data) -> Assessment {
    let covariance = Covariance::new(0.2, 0.0, [Structure::new(&Exponential, 1.0, 0.3)]).unwrap();
    likelihood.bind(data)(&covariance, Objective { restricted: true, profiled: true }).unwrap()
}

#[test]
fn groups_that_are_given_all_predecessors_have_the_exact_likelihood() {
    // Few columns are solved for as such, and many by rows of the inverse factor. The last group is short.
    for (count, width) in [(37, 1), (40, 3), (35, 12)] {
        let (points, data) = scattered(count, width);
        let sites = Sites::plain(&points);
        let grouped = Vecchia::new(sites, &SearchRules::nearest(1), Predecessors::Shared(32), usize::MAX);
        let [found, exact] =
            [&grouped as &dyn Likelihood, &Dense::new(sites).unwrap()].map(|own| assess(own, &data));
        assert!((found.cost - exact.cost).abs() < 1e-10, "{count} {width}: {} {}", found.cost, exact.cost);
        // The best factor makes the mean squared error 1.
        let squares: f64 = found.innovations.iter().map(|own| own.error * own.error).sum();
        assert!((squares - (count + 1 - width) as f64).abs() < 1e-9, "{squares}");
    }
}

#[test]
fn each_sample_has_one_term_and_none_depends_on_itself() {
    for (count, most) in [(301, usize::MAX), (1030, usize::MAX), (1030, 400)] {
        let (points, _) = scattered(count, 1);
        let positions = SearchRules::nearest(1).space(points[0]).positions(&points);
        let mut groups = Predecessors::Shared(32).groups(&positions, most);
        let split = |group: &super::groups::Group| group.members.len() - group.terms;
        let mut own: Vec<u32> =
            groups.iter().flat_map(|group| &group.members[split(group)..]).copied().collect();
        own.sort_unstable();
        own.dedup();
        assert_eq!(own.len(), count.min(most));
        assert_eq!(own.len(), groups.iter().map(|group| group.terms).sum::<usize>());
        // It is a density only if the groups can be drawn one after another.
        let mut is_drawn: Vec<bool> =
            (0..count as u32).map(|sample| own.binary_search(&sample).is_err()).collect();
        while let Some(next) = groups
            .iter()
            .position(|group| group.members[..split(group)].iter().all(|&given| is_drawn[given as usize]))
        {
            groups.swap_remove(next).members.iter().for_each(|&sample| is_drawn[sample as usize] = true);
        }
        assert!(groups.is_empty());
    }
}

#[test]
fn neither_the_number_of_lanes_nor_a_table_of_lags_changes_a_bit() {
    // On a grid, the second evaluation uses a table.
    let points: Vec<Point> =
        (0..500).map(|cell| Point::planar(f64::from(cell % 25), f64::from(cell / 25))).collect();
    for (given, width) in
        [(Predecessors::Shared(32), 2), (Predecessors::Shared(16), 9), (Predecessors::Graded(31), 2)]
    {
        let (_, data) = scattered(points.len(), width);
        let costs = [Width::Four, Width::Eight].map(|lanes| {
            let mut vecchia =
                Vecchia::new(Sites::plain(&points), &SearchRules::nearest(1), given, usize::MAX);
            vecchia.chunks.iter_mut().for_each(|chunk| chunk.width = lanes);
            [(); 2].map(|()| assess(&vecchia, &data).cost)
        });
        assert_eq!(costs, [[costs[0][0]; 2]; 2]);
    }
}
