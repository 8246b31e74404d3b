//! A station on the desktop: `cargo run -p sklar-core --example station PACK` answers the lines of standard input.

use std::error::Error;
use std::io::{self, Read, Write};

use sklar_core::station::{LineReader, MAX_PACK, MemorySlot, Station};

fn main() -> Result<(), Box<dyn Error>> {
    let pack = std::fs::read(std::env::args_os().nth(1).ok_or("give a pack from `sklar logger pack`")?)?;
    let mut flash = [(); 2].map(|()| vec![0; MemorySlot::len_for(MAX_PACK)]);
    let mut station = Station::new(flash.each_mut().map(|bytes| MemorySlot(bytes)));
    station.begin_load(pack.len())?;
    station.load(0, &pack)?;
    station.commit()?;

    let (mut lines, mut answer) = (LineReader::new(), String::new());
    for byte in io::stdin().lock().bytes() {
        if let Some(line) = lines.push(byte?) {
            answer.clear();
            station.answer(line, &mut answer)?;
            io::stdout().write_all(answer.as_bytes())?;
        }
    }
    Ok(())
}
