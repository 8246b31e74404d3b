//! `sklar logger`.

use std::io::{
    BufRead, Write, {self},
};
use std::path::PathBuf;
use std::time::Duration;

use sklar::logger::{Emulator, Link, Pack, PackOptions, Reply, requests, verify};
use sklar::report::{Summary, SummaryTable};
use sklar::{Error, Model, Result};
use sklar_io::{read_bytes, write_file};
use sklar_link::build_firmware;
use sklar_report::row;

use super::Job;
use super::job::protect;
use super::values::with;

/// Put a model on a field logger, and talk to one
#[derive(clap::Args)]
#[command(after_help = "Examples:
  sklar logger pack pm10.json -o pm10.pack
  sklar logger send pm10.pack --port /dev/ttyUSB0")]
pub(super) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Write a model and its stations in the form that a logger loads
    #[command(after_help = "Example:\n  sklar logger pack pm10.json --neighbours 16 -o pm10.pack")]
    Pack {
        /// A model file from `sklar fit`. With --group there, the stations get their names
        model: PathBuf,
        /// The pack to write
        #[arg(short, long, value_name = "FILE")]
        output: PathBuf,
        /// Neighbours of an estimate [default: the model's]
        #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
        neighbours: Option<u16>,
        /// Older readings are stale. In the model's unit of time [default: 7 usual steps], or in seconds if it
        /// has none [default: 3600]
        #[arg(long, value_name = "AGE", value_parser = age)]
        max_age: Option<f64>,
        /// The domain to pack, if the model has several
        #[arg(long, value_name = "NAME")]
        domain: Option<String>,
    },
    /// Load a pack into a logger on a serial port, and pass it commands
    #[command(after_help = "Examples:
  sklar logger send pm10.pack --port /dev/ttyUSB0
  sklar logger send --port /dev/ttyUSB0 -c 'set DEBB053 2005-02-01 17.5' -c 'check DEBB053'")]
    Send {
        /// The serial port, such as /dev/ttyUSB0 or COM3
        #[arg(long, value_name = "DEVICE")]
        port: PathBuf,
        /// The port's speed
        #[arg(long, value_name = "N", default_value_t = 115_200)]
        baud: u32,
        #[command(flatten)]
        conversation: Conversation,
    },
    /// Run the logger's firmware under qemu-system-arm, and pass it commands
    #[command(after_help = "Examples:
  sklar logger emulate pm10.pack -c stations
  sklar logger emulate pm10.pack < readings.txt")]
    Emulate {
        /// The firmware's ELF file [default: built from sklar's source by core/logger/build]
        #[arg(long, value_name = "FILE")]
        firmware: Option<PathBuf>,
        #[command(flatten)]
        conversation: Conversation,
    },
}

#[derive(clap::Args)]
struct Conversation {
    /// A pack to load first
    pack: Option<PathBuf>,
    /// A line to send; may be repeated, and a refusal ends the run [default: the lines of standard input]
    #[arg(short, long, value_name = "LINE")]
    command: Vec<String>,
    /// How long to wait for each answer
    #[arg(long, value_name = "SECONDS", default_value_t = 300, value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
}

fn age(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|age| (0.0..1e100).contains(age)).ok_or("give a number, 0 or more")
}

impl Args {
    pub fn run(&self, job: &mut Job) -> Result<()> {
        match &self.action {
            Action::Pack { model: path, output, neighbours, max_age, domain } => {
                protect(path, &[Some(output)])?;
                let model = job.context.load_model(path)?;
                let options = with!(PackOptions::default(), {
                    neighbours: neighbours.map(usize::from),
                    max_age: *max_age,
                    domain: domain.clone(),
                });
                let pack = job.context.pack(&model, &options).map_err(|error| error.in_file(path))?;
                summarise(&pack, &model, &mut job.summary);
                write_file(output, pack.bytes)
            }
            Action::Send { port, baud, conversation } => {
                let pack = conversation.read_pack()?;
                // Someone who only loads a pack does not expect to be kept waiting for commands.
                let reads_input = pack.is_none() || !io::IsTerminal::is_terminal(&io::stdin());
                conversation.run(Link::open(port, *baud, conversation.patience())?, pack, reads_input, job)
            }
            Action::Emulate { firmware, conversation } => {
                let pack = conversation.read_pack()?;
                let firmware = firmware.clone().map_or_else(build_firmware, Ok)?;
                let (_emulator, link) = Emulator::start(&firmware, conversation.patience())?;
                conversation.run(link, pack, true, job)
            }
        }
    }
}

impl Conversation {
    fn read_pack(&self) -> Result<Option<Vec<u8>>> {
        let Some(path) = &self.pack else { return Ok(None) };
        let bytes = read_bytes(path)?;
        verify(&bytes).map_err(|error| error.in_file(path))?;
        Ok(Some(bytes))
    }

    fn patience(&self) -> Duration {
        Duration::from_secs(self.timeout.into())
    }

    fn run(&self, mut link: Link, pack: Option<Vec<u8>>, reads_input: bool, job: &mut Job) -> Result<()> {
        let prints = job.table_path(None).is_some();
        let (mut answers, mut refused) = (Vec::new(), 0);
        let mut show = |reply: Reply| {
            if prints {
                let printed = writeln!(io::stdout(), "{}", reply.lines.join("\n"));
                return printed.map_err(|error| Error::io("write", "standard output", error));
            }
            answers.extend(reply.lines);
            Ok(())
        };
        if let Some(pack) = pack {
            show(link.load(&pack)?)?;
        }
        for request in self.command.iter().flat_map(|command| requests(command.as_bytes())) {
            let reply = link.ask(request)?;
            if let Some(reason) = reply.refusal() {
                return Err(Error::new(format!(
                    "the logger refused `{}`: {reason}",
                    String::from_utf8_lossy(request)
                )));
            }
            show(reply)?;
        }
        if self.command.is_empty() && reads_input {
            for line in io::stdin().lock().split(b'\n') {
                for request in requests(&line.map_err(|error| Error::io("read", "standard input", error))?) {
                    let reply = link.ask(request)?;
                    refused += usize::from(reply.refusal().is_some());
                    show(reply)?;
                }
            }
        }
        if refused > 0 {
            job.context.warn(format!("the logger refused {refused} of the lines"));
        }
        if !prints {
            job.summary.fact("answers", answers);
        }
        Ok(())
    }
}

fn summarise(pack: &Pack, model: &Model, summary: &mut Summary) {
    let stations = &pack.stations;
    summary.fact("method", model.method().to_string());
    summary.fact("stations", stations.len());
    summary.fact("names", format!("{} to {}", stations[0].name, stations[stations.len() - 1].name));
    summary.fact("neighbours", pack.neighbours);
    summary.fact("times", pack.times.as_str());
    summary.fact("max_age", pack.max_age);
    let alarms = match pack.calibrated_on {
        0 => "not calibrated, for want of a record: `check` will raise more than its level says".to_owned(),
        readings => format!("calibrated on {readings} readings"),
    };
    summary.fact("alarms", alarms);
    summary.fact("bytes", pack.bytes.len());
    summary.fact("checksum", format!("{:08x}", pack.checksum));

    let axes = model.samples().coordinate_names().iter().map(String::as_str);
    let columns: Vec<&str> = ["station"].into_iter().chain(axes).collect();
    let rows = stations.iter().map(|own| {
        row![own.name.as_str()].into_iter().chain(own.coordinates.iter().map(|&at| at.into())).collect()
    });
    summary.detail("network", SummaryTable::new("Stations", &columns, rows));
    if !pack.tables.is_empty() {
        let rows =
            pack.tables.iter().map(|table| row![table.family.as_str(), table.quantity, table.max_error]);
        summary.table(
            "tables",
            SummaryTable::new("Families that travel as tables", &["family", "quantity", "max_error"], rows),
        );
    }
}
