use core::cell::Cell;
use std::format;
use std::string::String;
use std::vec::Vec;

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::pack::{self, Calendar, Clock, Drift, Field, Member, Model, Network, Predictor, Search, Writer};
use super::table::Tables;
use super::*;
use crate::Frame;
use crate::covariance::families::Exponential;
use crate::covariance::{Anisotropy, Covariance, Structure};
use crate::margin::{Margin, Normal, Shape};
use crate::predict::Law;

/// Ordinary kriging with an exponential covariance, for stations A, B, C and so on at x = 0, 1, 2.
fn kriging_pack(stations: usize, scale: f64) -> Vec<u8> {
    let clock =
        Clock { is_space_time: false, max_age: 10.0, calendar: Some(Calendar { origin: 0.0, unit: 1.0 }) };
    let layout = Network {
        label: "a=b",
        frame: Frame::Cartesian,
        dimensions: 2,
        covariates: 0,
        tolerance: 0.0,
        clock,
        name_width: 1,
        records: &[],
    };
    let (mut records, mut bytes) = (Vec::new(), Vec::new());
    for (x, name) in ('A'..='Z').take(stations).enumerate() {
        let writer = &mut Writer(&mut |piece| records.extend_from_slice(piece));
        layout.write_station(&String::from(name), 0, [x as f64, 0.0, 0.0], &[], writer);
    }
    let field = Field {
        margin: Margin::new(Shape::Normal(Normal::STANDARD)),
        covariance: Covariance::new(0.0, 0.0, [Structure::new(&Exponential, 1.0, scale)]).unwrap(),
        level: 0.0,
        slopes: heapless::Vec::new(),
        drift: Drift::Level,
        terms: heapless::Vec::new(),
        levels: None,
        usual_residual: None,
        errors: pack::Errors::NONE,
    };
    let search = Search {
        neighbours: 8,
        min_neighbours: 1,
        sectors: None,
        max_per_group: None,
        radius: None,
        anisotropy: Anisotropy::NONE,
        distance_per_time: 0.0,
        grading: None,
    };
    let members = [Member { field: 0, weight: 1.0, law: Law::Gaussian }].into();
    let predictor = Predictor::Blend { fields: [field].into(), members };
    let model = Model { search, predictor, settles: true, extent: None, alarms: pack::Alarms::default() };
    let network = Network { records: &records, ..layout };
    pack::write(&network, &Tables::default(), &model, &mut |piece| bytes.extend_from_slice(piece));
    bytes
}

const SLOT: usize = 1024;

/// NOR flash that changes one byte for each unit of `power`, and leaves the next half done.
struct Flash<'a> {
    bytes: &'a mut [u8],
    power: &'a Cell<usize>,
}

impl Flash<'_> {
    fn change(&mut self, offset: usize, to: u8) -> Result<(), FlashError> {
        let (left, byte) = (self.power.get(), &mut self.bytes[offset]);
        self.power.set(left.saturating_sub(1));
        let reached = match left {
            0 => 0,
            1 => (offset as u8).wrapping_mul(157) ^ 0x5A,
            _ => 0xFF,
        };
        *byte = to & reached | *byte & !reached;
        if left > 1 { Ok(()) } else { Err(FlashError) }
    }
}

impl Slot for Flash<'_> {
    fn bytes(&self) -> &[u8] {
        self.bytes
    }

    /// From the end, so that a seal outlives its pack.
    fn erase(&mut self) -> Result<(), FlashError> {
        (0..SLOT).rev().try_for_each(|offset| self.change(offset, 0xFF))
    }

    fn program(&mut self, offset: usize, word: [u8; 8]) -> Result<(), FlashError> {
        assert_eq!((offset % 8, &self.bytes[offset..offset + 8]), (0, &[0xFF; 8][..]));
        (offset..).zip(word).try_for_each(|(offset, byte)| self.change(offset, byte))
    }
}

fn boot<'a>(chip: &'a mut [[u8; SLOT]; 2], power: &'a Cell<usize>) -> Station<Flash<'a>> {
    Station::new(chip.each_mut().map(|bytes| Flash { bytes, power }))
}

fn install(station: &mut Station<impl Slot, impl BorrowMut<Memory>>, pack: &[u8]) -> Result<(), Error> {
    station.begin_load(pack.len())?;
    pack.chunks(13).enumerate().try_for_each(|(number, piece)| station.load(13 * number, piece))?;
    station.commit()
}

fn checksum(station: &Station<impl Slot>) -> Option<u32> {
    station.store.pack().ok().map(|pack| pack.checksum)
}

/// The answers to `text`, without the last line ending.
fn say(station: &mut Station<impl Slot, impl BorrowMut<Memory>>, text: impl AsRef<[u8]>) -> String {
    let (mut lines, mut port) = (LineReader::new(), String::new());
    for &byte in text.as_ref().iter().chain(b"\n") {
        if let Some(line) = lines.push(byte) {
            station.answer(line, &mut port).unwrap();
        }
    }
    port.trim_end().into()
}

fn field(answer: &str, name: &str) -> f64 {
    let text = answer.split_whitespace().find_map(|word| word.strip_prefix(name)?.strip_prefix('='));
    text.unwrap_or_else(|| panic!("no {name} in {answer}")).parse().unwrap()
}

fn with_station(pack: &[u8], test: impl FnOnce(&mut Station<Flash<'_>>)) {
    let (mut chip, power) = ([[0xFF; SLOT]; 2], Cell::new(usize::MAX));
    let mut station = boot(&mut chip, &power);
    install(&mut station, pack).unwrap();
    test(&mut station);
}

/// Readings at all 26 stations, of a field whose scale is `scale`.
fn observe(station: &mut Station<impl Slot>, scale: f64, time: f64, rng: &mut impl Rng) {
    let (memory, mut value) = (libm::exp(-1.0 / scale), 0.0);
    for number in 0..26 {
        let shock = crate::special::normal_quantile(crate::special::uniform(rng));
        value = memory * value + libm::sqrt(1.0 - memory * memory) * shock;
        station.record(number, time, Value::Measured(value)).unwrap();
    }
}

#[test]
fn a_pack_has_these_bytes() {
    let [zero, one, two, ten] = [0.0, 1.0, 2.0, 10.0].map(f64::to_le_bytes);
    let pieces: &[&[u8]] = &[
        b"SKLP\x02\0\xC7\0\0\0",
        // The network: label, frame, dimensions, covariates, time, tolerance, age, calendar, stations.
        &[&b"\x03a=b\0\x02\0\0"[..], &zero, &ten, b"\x01", &zero, &one, b"\x01\x01\0A\0", &zero, &zero]
            .concat(),
        // No tables, and the search.
        &[&b"\0\0\x08\x01\0\0\0\0"[..], &zero, b"\0"].concat(),
        // A blend of one field: margin, covariance, trend.
        &[&b"\0\x01\0"[..], &zero, &one, b"\0\0\0\0"].concat(),
        &[&zero[..], &zero, b"\x01\x0Bexponential\0", &one, &two, b"\0"].concat(),
        &[&b"\x01"[..], &zero, b"\0\0\0", &one, b"\0\0"].concat(),
        // One member; stand-ins, and neither an extent nor a calibration.
        &[&b"\x01\0"[..], &one, b"\0\x01\0\0"].concat(),
    ];
    let pack = kriging_pack(1, 2.0);
    assert_eq!(pack[..pack.len() - 4], pieces.concat());
    // As zlib computes it.
    assert_eq!(pack[pack.len() - 4..], 0x2379_BCF0_u32.to_le_bytes());
}

#[test]
fn power_lost_at_any_byte_leaves_the_old_or_the_new_model() {
    type Update<'a> = &'a dyn Fn(&mut Station<Flash<'_>>) -> Result<(), Error>;
    let load =
        |scale: f64| move |station: &mut Station<Flash<'_>>| install(station, &kriging_pack(26, scale));
    let refit = |station: &mut Station<Flash<'_>>| {
        observe(station, 3.0, 0.0, &mut Xoshiro256PlusPlus::seed_from_u64(1));
        station.refit_margin().map(drop)
    };
    // Into a blank chip, into its second slot, and then over each older pack.
    let updates: [Update<'_>; 4] = [&load(1.0), &load(2.0), &load(3.0), &refit];
    let (mut chip, mains) = ([[0xFF; SLOT]; 2], Cell::new(usize::MAX));
    for update in updates {
        let (before, old, power) = (chip, checksum(&boot(&mut chip, &mains)), Cell::new(usize::MAX));
        update(&mut boot(&mut chip, &power)).unwrap();
        let (new, cost) = (checksum(&boot(&mut chip, &mains)), usize::MAX - power.get());
        assert!(new.is_some() && new != old && cost > SLOT + 600);
        for cut in 0..=cost {
            let (mut chip, power) = (before, Cell::new(cut));
            let mut dying = boot(&mut chip, &power);
            assert_eq!((update(&mut dying), checksum(&dying)), (Err(Error::Flash), old));

            let mut station = boot(&mut chip, &mains);
            let survivor = checksum(&station);
            assert!(survivor == old || (survivor == new && cut + 8 > cost), "cut at {cut}");
            assert!(survivor.is_none() || say(&mut station, "set A 0 1\nestimate 1 1").contains("mean=1 "));
            load(9.0)(&mut station).unwrap();
        }
    }
}

#[test]
fn a_pack_that_rots_in_flash_gives_way_to_the_one_before() {
    let (mut chip, mains) = ([[0xFF; SLOT]; 2], Cell::new(usize::MAX));
    for stations in [3, 4] {
        install(&mut boot(&mut chip, &mains), &kriging_pack(stations, 1.0)).unwrap();
    }
    chip[1][100] ^= 4;
    assert_eq!(field(&say(&mut boot(&mut chip, &mains), "info"), "stations"), 3.0);
}

#[test]
fn every_cut_or_changed_pack_is_refused() {
    with_station(&kriging_pack(2, 1.0), |station| {
        let (pack, info) = (kriging_pack(3, 2.0), say(station, "set A 0 1\ninfo"));
        for position in 0..pack.len() {
            let mut changed = pack.clone();
            changed[position] ^= 1 << (position % 8);
            assert!(install(station, &changed).is_err() && install(station, &pack[..position]).is_err());
        }
        assert_eq!(install(station, &[&pack[..], &[0]].concat()), Err(Error::Length));
        assert_eq!(install(station, &[&pack[..4], &[3], &pack[5..]].concat()), Err(Error::Version(3)));
        assert_eq!(station.begin_load(SLOT), Err(Error::TooLarge));
        assert_eq!(say(station, "load 9\ndata 1 00"), format!("ok\r\nerror {}", Error::Offset(0)));
        assert_eq!(say(station, "commit"), format!("error {}", Error::Length));
        assert!(info.ends_with(&say(station, "info")));
    });
}

#[test]
fn garbage_gets_one_error_line_each() {
    with_station(&kriging_pack(3, 1.0), |station| {
        let before = say(station, "set A 0 1\nset C 0 3\nestimate B");
        let long = String::from("set A 0 ") + &"1".repeat(MAX_LINE);
        let lines = [
            "hello",
            "set",
            "set A 0",
            "set Z 0 1",
            "set A noon 1",
            "set A 0 nan",
            "set A 0 1e999",
            "set A 0 1 2",
            "set A 0 1\u{0}2",
            "estimate",
            "estimate 1 2 3",
            "estimate 1 x",
            "estimate B quantiles=1",
            "estimate B colour=red",
            "estimate B time=3",
            "estimate 1 2 covariates=3",
            "check B",
            "check A level=2",
            "estimate B exceed=1,2,3,4,5,6,7,8,9",
            "refit",
            "refit range",
            "refit margin",
            "refit range luck",
            "data 0 00",
            "data 0 0g",
            "commit",
            "load -1",
            "load 99999999999999999999999",
            &long,
        ];
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let mut noise =
            |_| (0..rng.next_u32() % 400).map(|_| (rng.next_u32() as u8).max(14)).chain(*b"??").collect();
        let noise: Vec<Vec<u8>> =
            (0..500).map(&mut noise).map(|line: Vec<u8>| [b"??", &line[..]].concat()).collect();
        for line in lines.iter().map(|line| line.as_bytes()).chain(noise.iter().map(Vec::as_slice)) {
            let answer = say(station, line);
            assert!(answer.starts_with("error ") && !answer.contains('\n'), "{line:?}: {answer}");
        }
        assert!(before.ends_with(&say(station, "\r\n# a remark\r\n  estimatt\x08e\tB \r")));
    });
}

#[test]
fn a_line_that_lost_bytes_is_not_obeyed() {
    let mut lines = LineReader::new();
    b"now 1".iter().for_each(|&byte| assert!(lines.push(byte).is_none()));
    lines.spoil();
    assert_eq!(lines.push(b'\r'), Some(Err(Error::Garbled)));
    assert_eq!((lines.push(b'\n').is_none(), lines.push(b'x').is_none()), (true, true));
    assert_eq!(lines.push(b'\n'), Some(Ok("x")));
}

#[test]
fn stale_missing_and_future_readings_are_left_out() {
    with_station(&kriging_pack(3, 1.0), |station| {
        let mut after = |lines: &str| {
            let answer = say(station, format!("{lines}\nestimate B"));
            (field(&answer, "neighbours"), (field(&answer, "mean") * 1e9).round() / 1e9)
        };
        assert_eq!(after("set A 0 1\nset C 10 3"), (2.0, 2.0));
        assert_eq!(after("set C 10 5"), (2.0, 3.0));
        assert_eq!(after("now 1970-01-01T00:00:11"), (1.0, 5.0));
        assert_eq!(after("now 9"), (1.0, 1.0));
        assert_eq!(after("set A 12 7\nset A 11 0"), (2.0, 6.0));
        assert_eq!(after("set C 13 NA"), (1.0, 7.0));
        assert_eq!(after("set B 13 4.5"), (2.0, 4.5));
        assert!(say(station, "now 99\nestimate B").ends_with(&format!("{}", Error::TooFewReadings(1))));
    });
}

#[test]
fn a_talkative_station_does_not_push_out_a_quiet_one() {
    with_station(&kriging_pack(3, 1.0), |station| {
        station.record(0, 0.0, Value::Measured(1.0)).unwrap();
        (0..2000).for_each(|step| station.record(2, 1e-3 * f64::from(step), Value::Measured(3.0)).unwrap());
        assert_eq!(field(&say(station, "estimate B"), "neighbours"), 2.0);
        assert_eq!(station.record(2, 0.5e-3, Value::Missing), Err(Error::TooOld));
    });
}

#[test]
fn readings_outlive_a_new_model_only_for_the_same_stations() {
    with_station(&kriging_pack(3, 1.0), |station| {
        say(station, "set A 0 1");
        for (stations, kept) in [(3, 1.0), (4, 0.0)] {
            install(station, &kriging_pack(stations, 2.0)).unwrap();
            assert_eq!(field(&say(station, "info"), "readings"), kept);
        }
    });
}

#[test]
fn readings_outlive_a_restart_only_with_their_model() {
    let (mut chip, mut memory) = ([[0; SLOT]; 2], Memory::new());
    let mut restart = |work: &dyn Fn(&mut Station<MemorySlot<'_>, &mut Memory>) -> String| {
        work(&mut Station::resume(chip.each_mut().map(|bytes| MemorySlot(bytes)), &mut memory))
    };
    restart(&|station| install(station, &kriging_pack(3, 1.0)).map(|()| String::new()).unwrap());
    // Enough to push old readings out, and a flag.
    let before = restart(&|station| {
        (0..600)
            .for_each(|step| station.record(step % 2 * 2, 0.01 * step as f64, Value::Below(1.0)).unwrap());
        assert!(say(station, "set A 7 1\nset B 7 99\nset C 7 >2\nnow 8\ncheck B").contains("=high"));
        install(station, &kriging_pack(3, 2.0)).unwrap();
        say(station, "info\nestimate 0.5 1\ncheck A")
    });
    assert_eq!(restart(&|station| say(station, "info\nestimate 0.5 1\ncheck A")), before);

    install(&mut Station::new(chip.each_mut().map(|bytes| MemorySlot(bytes))), &kriging_pack(4, 1.0))
        .unwrap();
    assert_eq!(Station::resume(chip.each_mut().map(|bytes| MemorySlot(bytes)), &mut memory).readings(), 0);
}

#[test]
fn preparing_changes_no_answer_and_never_outlasts_a_change() {
    with_station(&kriging_pack(26, 3.0), |station| {
        let (mut rng, mut last) = (Xoshiro256PlusPlus::seed_from_u64(1), None);
        observe(station, 3.0, 0.0, &mut rng);
        let moments = |station: &Station<_>| {
            let (target, mut moments) =
                (Target::Point { coordinates: &[9.5, 0.2], covariates: &[], time: None }, None);
            station
                .estimate(target, &mut |estimate| moments = Some(estimate.distribution.moments()))
                .unwrap();
            moments
        };
        for change in
            ["set J 0 <0", "set K 0 >1", "set I 1 <-1", "now 0", "refit range", "forget\nset J 0 <1"]
        {
            assert!(!say(station, change).contains("error"));
            let alone = moments(station);
            station.prepare().unwrap();
            assert!(moments(station) == alone && alone != last, "{change}");
            last = alone;
        }
    });
}

#[test]
fn under_a_true_model_the_level_is_the_false_alarm_rate() {
    with_station(&kriging_pack(26, 3.0), |station| {
        let (mut rng, mut alarms) = (Xoshiro256PlusPlus::seed_from_u64(1), 0);
        for day in 0..200 {
            observe(station, 3.0, f64::from(day), &mut rng);
            alarms += (0..26)
                .filter(|&at| station.check(at, None, 0.05).unwrap().verdict != Verdict::Plausible)
                .count();
        }
        assert!((200..320).contains(&alarms), "{alarms} of 5,200");
        assert!(say(station, "check M 9").contains("=high") && say(station, "check M -9").contains("=low"));
    });
}

#[test]
fn a_sensor_is_stuck_only_if_its_neighbours_move() {
    for (rise, verdict) in [(0.0, "plausible"), (0.2, "stuck")] {
        with_station(&kriging_pack(3, 1.0), |station| {
            for time in 0..4 {
                let around = 1.0 + rise * f64::from(time);
                let answer = say(
                    station,
                    format!("set A {time} {around}\nset B {time} 1\nset C {time} {around}\ncheck B"),
                );
                assert!(answer.contains(if time == 3 { verdict } else { "plausible" }), "{answer}");
            }
        });
    }
}

#[test]
fn each_optimiser_finds_the_range_and_the_model_keeps_it() {
    for name in ["bees", "genetic"] {
        let (mut rng, mut ln_sum) = (Xoshiro256PlusPlus::seed_from_u64(1), 0.0);
        for _ in 0..12 {
            with_station(&kriging_pack(26, 1.0), |station| {
                observe(station, 3.0, 0.0, &mut rng);
                let [first, second] = [name, "bees"].map(|name| say(station, format!("refit range {name}")));
                assert!(field(&second, "gain") < 0.02 + 0.1 * field(&first, "gain"), "{first}, {second}");
                ln_sum += libm::log(field(&first, "factor"));
            });
        }
        assert!((2.2..4.0).contains(&libm::exp(ln_sum / 12.0)), "{name}: {ln_sum}");
    }
}

#[test]
fn a_refitted_margin_follows_the_unit_of_the_readings() {
    let [plain, scaled] = [(0.0, 1.0), (100.0, 20.0)].map(|(offset, unit)| {
        let mut answer = String::new();
        with_station(&kriging_pack(26, 1.0), |station| {
            for number in 0..26 {
                station
                    .record(number, 0.0, Value::Measured(offset + unit * libm::sin(number as f64)))
                    .unwrap();
            }
            assert_eq!(say(station, "refit margin"), "ok readings=26");
            answer = say(station, "estimate 3.5 1");
        });
        (field(&answer, "q0.95") - offset) / unit
    });
    assert!((plain - scaled).abs() < 1e-12, "{plain} {scaled}");
}
