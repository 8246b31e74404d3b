//! `logger emulate` and `logger send`.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use super::device::{Answer, FIRMWARE, conversation};
use crate::support::{Scratch, fixture};

const PACK: &str = "@models/logger_v1_pm10.pack";
const ASK: &str = "set DEBB053 2005-02-01 20\nestimate 800000 5800000\n";

#[test]
fn wrong_files_are_refused_before_anything_starts() {
    let scratch = Scratch::new();
    let mut pack = std::fs::read(fixture("models/logger_v1_pm10.pack")).unwrap();
    scratch.write("cut.pack", &pack[..500]);
    pack[500] ^= 1;
    scratch.write("changed.pack", pack);
    scratch.refuses("logger send cut.pack --port absent", 1, &["cut.pack", "cut short"]);
    scratch.refuses("logger emulate changed.pack", 1, &["changed.pack", "checksum"]);
    scratch.refuses("logger emulate @data/meuse.csv", 1, &["not a pack", "logger pack"]);
    scratch.refuses("logger emulate --firmware cut.pack", 1, &["not firmware", "core/logger/build"]);
    scratch.refuses(&format!("logger send {PACK} --port absent"), 1, &["absent", "cannot open"]);
}

#[test]
#[ignore = "needs QEMU; tests/run runs it"]
fn the_firmware_goes_on_with_its_last_good_model() {
    let pack = std::fs::read(fixture("models/logger_v1_maxid.pack")).unwrap();
    let load = |bytes: &[u8]| {
        let hex = |piece: &[u8]| piece.iter().map(|byte| format!("{byte:02X}")).collect::<String>();
        let data =
            bytes.chunks(100).enumerate().map(|(number, piece)| format!("data {number}00 {}\n", hex(piece)));
        format!("load {}\n{}commit\n", pack.len(), data.collect::<String>())
    };
    let (cut, changed) = (load(&pack[..300]), load(&[&pack[..300], &[!pack[300]], &pack[301..]].concat()));
    let trouble =
        [b"\xFF\xFE\0\x1B[A\n", "x".repeat(5000).as_bytes(), b"\n", cut.as_bytes(), changed.as_bytes()]
            .concat();
    let input = [ASK.as_bytes(), &trouble, b"load 900\ndata 0 00\nrestart\n", ASK.as_bytes()].concat();

    let run = conversation(&Scratch::new(), &format!("emulate {PACK}"), &["--firmware", &FIRMWARE], &input);
    let lines: Vec<&str> = run.stdout.lines().filter(|&line| line != "ok").collect();
    let [_, before, errors @ .., after] = &lines[..] else { panic!("{lines:?} {}", run.stderr) };
    assert!(before.contains("mean=") && before == after && errors.len() == 4, "{lines:?}");
    for (error, cause) in errors.iter().zip(["garbled", "longer than", "cut short", "checksum"]) {
        assert!(error.starts_with("error ") && error.contains(cause), "{error}");
    }
    run.says(&["refused 4"]);
}

struct Board(Child);

impl Drop for Board {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).unwrap();
    }
}

/// An emulated board on a pseudo-terminal of its own, and the path of that.
fn board(options: &[&str]) -> (Board, String) {
    let mut qemu = Command::new("qemu-system-arm");
    qemu.args("-M netduinoplus2 -display none -monitor none -serial pty -kernel".split(' '))
        .arg(&*FIRMWARE)
        .args(options);
    let mut board = Board(qemu.stdout(Stdio::piped()).spawn().unwrap());
    let line = BufReader::new(board.0.stdout.as_mut().unwrap()).lines().next().unwrap().unwrap();
    let port = line.split(' ').find(|word| word.starts_with("/dev/")).unwrap().to_owned();
    (board, port)
}

#[test]
#[ignore = "needs QEMU; tests/run runs it"]
fn send_talks_to_a_serial_port() {
    let (scratch, (_board, port)) = (Scratch::new(), board(&[]));
    let send = |words: &str, commands: &[&str]| {
        conversation(&scratch, &format!("send --port {port} {words}"), commands, b"")
    };
    let refused = send("", &["-c", "info"]);
    assert_eq!(refused.status, Some(1));
    refused.says(&["refused `info`", "no model"]);
    assert_eq!(Answer(send(PACK, &[]).stdout).number("generation"), 1.0);
    let answers = send("--json", &["-c", "set DEBB053 2005-02-01 20", "-c", "estimate DEBB053"]).json();
    assert_eq!(Answer(answers["answers"][1].as_str().unwrap().to_owned()).number("mean"), 20.0);

    let (_halted, silent) = board(&["-S"]);
    scratch.refuses(&format!("logger send --port {silent} --timeout 1 -c info"), 1, &["no answer", "baud"]);
}
