use rand_core::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use sklar_core::covariance::Anisotropy;
use sklar_core::predict::neighbour_key;
use sklar_core::special::uniform;

use super::tree::squared_distance;
use super::*;

fn lattice(side: u32, step: f64) -> Vec<Point> {
    (0..side * side)
        .map(|cell| Point::planar(f64::from(cell / side) * step, f64::from(cell % side) * step))
        .collect()
}

fn queries(points: &[Point]) -> Vec<Query> {
    points.iter().enumerate().map(|(id, &point)| Query::new(id, point)).collect()
}

#[test]
fn patches_and_the_tree_agree_with_a_full_sort() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let scattered =
        (0..400).map(|_| Point::planar(20.0 * uniform(&mut rng).powi(3), 20.0 * uniform(&mut rng))).collect();
    let slanted = Anisotropy { azimuth: 30.0, ratio: 0.2, ..Anisotropy::NONE };
    for (points, neighbours, anisotropy, step) in [
        (lattice(20, 1.0), 32, Anisotropy::NONE, 0.25),
        (lattice(20, 1.0), 1, Anisotropy::NONE, 0.25),
        (lattice(3, 7.0), 32, slanted, 0.25),
        (scattered, 7, slanted, 0.25),
        // Some squared distances overflow a key.
        (lattice(20, 5e18), 32, Anisotropy::NONE, 1.25e18),
    ] {
        let search = SearchRules { anisotropy, ..SearchRules::nearest(neighbours) };
        let index = Index::new(&search, &points, None, None);
        let queries = index.arrange(&queries(&lattice(90, step)));
        let lists = index.find(&queries);
        for (position, query) in queries.iter().enumerate() {
            let target = index.space.position(query.point);
            let key = |(number, point): (u32, &Point)| {
                neighbour_key(squared_distance(&index.space.position(*point), &target), number)
            };
            let mut keys: Vec<u64> = (0..).zip(&points).map(key).collect();
            keys.sort_unstable();
            let expected: Vec<u32> = keys.iter().take(neighbours).map(|&key| unpack(key).0).collect();
            assert_eq!(lists.of(position), expected);
        }
    }
}

#[test]
fn sectors_and_groups_each_give_their_share() {
    let mut points: Vec<Point> = (1..=8).map(|step| Point::planar(0.1 * f64::from(step), 1.0)).collect();
    points.extend([Point::planar(5.0, -5.0), Point::planar(-6.0, -6.0), Point::planar(-7.0, 7.0)]);
    let groups = [0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2];
    let find = |search: SearchRules| {
        Index::new(&search, &points, Some(&groups), None).find(&queries(&[Point::default()])).of(0).to_vec()
    };
    assert_eq!(find(SearchRules::nearest(4)), [0, 1, 2, 3]);
    assert_eq!(find(SearchRules { sectors: Some(4), ..SearchRules::nearest(4) }), [0, 8, 9, 10]);
    assert_eq!(find(SearchRules { max_per_group: Some(2), ..SearchRules::nearest(5) }), [0, 1, 4, 5, 8]);
    assert_eq!(find(SearchRules { radius: Some(1.03), ..SearchRules::nearest(4) }), [0, 1]);
    assert!(
        find(SearchRules { radius: Some(1.03), min_neighbours: 3, ..SearchRules::nearest(4) }).is_empty()
    );
}

fn clustered(count: usize) -> Vec<Point> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    (0..count).map(|_| Point::planar(20.0 * uniform(&mut rng).powi(4), 20.0 * uniform(&mut rng))).collect()
}

#[test]
fn every_beginning_of_the_coarse_order_is_evenly_spread() {
    let points = clustered(500);
    let positions = SearchRules::nearest(1).space(points[0]).positions(&points);
    let order = coarse_to_fine(&positions, points.len());
    assert_eq!(order.iter().collect::<BTreeSet<_>>().len(), points.len());
    let distance = |from: &u32, to: &[u32]| {
        let squares =
            to.iter().map(|&own| squared_distance(&positions[*from as usize], &positions[own as usize]));
        squares.fold(f64::INFINITY, f64::min).sqrt()
    };
    for count in [3, 10, 40, 150] {
        let (taken, left) = order.split_at(count);
        let closest = (1..count).map(|at| distance(&taken[at], &taken[..at])).fold(f64::INFINITY, f64::min);
        let loneliest = left.iter().map(|own| distance(own, taken)).fold(0.0, f64::max);
        assert!(closest > 0.7 * loneliest, "{count}: {closest} {loneliest}");
    }
}

#[test]
fn graded_neighbours_come_and_go_without_a_jump() {
    let points = clustered(600);
    let order = coarse_to_fine(&SearchRules::nearest(1).space(points[0]).positions(&points), 150);
    let level = |samples, neighbours, gap_reach| Level { samples, neighbours, gap_reach };
    for levels in [
        vec![],
        vec![level(150, 12, None), level(37, 12, None)],
        vec![level(37, 16, Some(1.4))],
        vec![level(600, 128, Some(2.0))],
    ] {
        let grading = Grading { levels, order: order.clone() };
        assert!(grading.suits(points.len()));
        let search = SearchRules { grading: Some(grading), ..SearchRules::nearest(12) };
        // From far outside, through the crowd and out again.
        let path: Vec<Point> =
            (0..40_000).map(|step| Point::planar(1e-3 * f64::from(step) - 10.0, 7.0)).collect();
        let lists = Index::new(&search, &points, None, None).find(&queries(&path));
        let presences = |query: usize| {
            let mut all = vec![0.0; points.len()];
            lists.of(query).iter().zip(lists.presences(query)).for_each(|(&at, &own)| all[at as usize] = own);
            all
        };
        for (query, &target) in path.iter().enumerate().skip(1) {
            let distances = lists.of(query).iter().map(|&at| (points[at as usize] - target).length() as f32);
            assert!(distances.is_sorted_by(|a, b| *a <= b * 1.000_001));
            let pairs = presences(query - 1).into_iter().zip(presences(query));
            let jump = pairs.map(|(before, now)| (before - now).abs()).fold(0.0, f64::max);
            assert!(jump < 0.1, "{jump} at {:?} with {:?}", target, search.levels());
        }
    }
}

#[test]
fn aligned_lists_keep_their_samples_and_begin_alike() {
    let (points, search) = (clustered(600), SearchRules::nearest(32));
    let index = Index::new(&search, &points, None, None);
    let cells = queries(&lattice(128, 0.15));
    let queries: Vec<Query> = index.order(&cells).into_iter().map(|cell| cells[cell]).collect();
    let (nearest_first, mut aligned) = (index.find(&queries), index.find(&queries));
    Patches::default().align(&index, &queries, &mut aligned);
    for query in 0..queries.len() {
        let [before, after] = [&nearest_first, &aligned].map(|own| BTreeSet::from_iter(own.of(query)));
        assert_eq!(before, after);
    }
    let alike = |lists: &Lists| {
        (1..queries.len()).filter(|&own| lists.of(own - 1)[..16] == lists.of(own)[..16]).count()
    };
    assert!(alike(&aligned) > queries.len() * 4 / 5, "{}", alike(&aligned));
    assert!(alike(&nearest_first) < queries.len() / 4, "{}", alike(&nearest_first));
}

#[test]
fn the_curve_interleaves_every_bit_of_every_axis() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(3);
    for axes in 1..=4 {
        // Most lie so close together that only their last bits differ.
        let mut step = || (65_535.0 * uniform(&mut rng).powi(20)) as u16;
        let mut steps: Vec<[u16; 4]> =
            (0..3000).map(|_| std::array::from_fn(|axis| if axis < axes { step() } else { 0 })).collect();
        steps.push([u16::MAX, 0, 0, 0]);
        let position = |own: &[u16; 4]| own.map(|step| f64::from(step) + if step > 0 { 0.25 } else { 0.0 });
        let ordered = along_curve(&steps, position);
        let code =
            |own: &[u16; 4]| (0..64).map(|bit| u64::from(own[bit % 4] >> (bit / 4) & 1) << bit).sum::<u64>();
        steps.sort_by_key(code);
        assert_eq!(ordered, steps);
    }
}
