//! The logger's pack and its line protocol.

use sklar_core::station::{LineReader, MAX_PACK, MemorySlot, Station};

use super::mutate::fuzz;
use super::{models, texts};
use sklar::logger::PackOptions;
use sklar::{Context, Error, Result};

const READINGS: &str =
    "set s1 2 11\nset s2 2 17.5\nset s3 1 <9\nset s4 2 20\nset s5 2 6\nset s6 2 13\nnow 2\n";
const QUESTIONS: &str =
    "info\nstations\nestimate 3.5 4.5 quantiles=0.1,0.9 exceed=10\nestimate s7\ncheck s1 12 level=0.01\n";

fn packs() -> Vec<Vec<u8>> {
    let mut options = PackOptions::default();
    options.max_age = Some(5.0);
    models().iter().map(|model| Context::new().pack(model, &options).unwrap().bytes).collect()
}

/// Loads `pack` into a new station and sends it `requests`. Returns the first refusal, after all are sent.
fn converse(pack: &[u8], requests: &[u8]) -> Result<()> {
    let mut memory = [(); 2].map(|()| vec![0; MemorySlot::len_for(MAX_PACK)]);
    let mut station = Station::new(memory.each_mut().map(|bytes| MemorySlot(bytes)));
    let loaded =
        station.begin_load(pack.len()).and_then(|()| station.load(0, pack)).and_then(|()| station.commit());
    loaded.map_err(|error| Error::new(error.to_string()))?;
    let (mut lines, mut refusal) = (LineReader::new(), None);
    for &byte in requests {
        let Some(line) = lines.push(byte) else { continue };
        let mut answer = String::new();
        station.answer(line, &mut answer).unwrap();
        let last = answer.lines().last().unwrap();
        assert!(last.starts_with("ok") || last.starts_with("error "), "{answer}");
        assert!(!last.contains("=NaN") && !last.contains("=inf"), "{answer}");
        refusal = refusal.or(last.strip_prefix("error ").map(Error::new));
    }
    refusal.map_or(Ok(()), Err)
}

/// The pack with its length and checksum made right again, so that a mutation gets past them.
fn resealed(pack: &[u8]) -> Vec<u8> {
    let mut pack = pack[..pack.len().saturating_sub(4)].to_vec();
    let length = (pack.len() as u32 + 4).to_le_bytes();
    pack.iter_mut().skip(6).zip(length).for_each(|(old, new)| *old = new);
    let shift = |crc: u32, _| (crc >> 1) ^ if crc & 1 == 1 { 0xedb8_8320 } else { 0 };
    let checksum = !pack.iter().fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), shift));
    pack.extend(checksum.to_le_bytes());
    pack
}

#[test]
fn logger_packs() {
    let requests = [READINGS, QUESTIONS].concat();
    fuzz("logger_packs", &packs(), "SKLP", |pack| converse(&resealed(pack), requests.as_bytes()));
}

#[test]
fn logger_protocol() {
    let packs = packs();
    let seeds = texts(&[
        &[READINGS, QUESTIONS].concat(),
        &[READINGS, "forget\nhelp\nload 64\ndata 0 534b4c50\n"].concat(),
    ]);
    let words = "set now forget refit margin range load data commit NA time= covariates= 2024-01-31";
    let both = [&packs[0], &packs[packs.len() - 1]];
    fuzz("logger_protocol", &seeds, words, |requests| converse(both[requests.len() % 2], requests));
}
