//! Start-up time and peak memory of the real program, as its history grows.

mod year;

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Write};
use std::net::TcpStream;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Instant;

use anyhow::Context;
use clap::Parser;
use wait4::Wait4;

const SIZES: [u32; 2] = [20_000, 200_000];
const SAMPLES: &str = "--sample-format cu8 --rate 250k --center 406.05M";

/// Prints a Markdown table.
#[derive(Parser)]
struct Args {
    /// The program to measure
    #[arg(default_value = "target/release/lut406")]
    program: PathBuf,
}

/// Seconds, and megabytes at the peak.
type Cost = (f64, f64);

fn main() -> anyhow::Result<()> {
    let program =
        Args::parse().program.canonicalize().context("run `cargo build --release` first")?;
    let folder = tempfile::tempdir()?;
    let run = Runner { program, folder: folder.path() };
    run.start(&format!("synth one.sigmf-meta fgb,at=0.1 --duration 1 {SAMPLES}"))?.wait()?;
    let mut columns = Vec::new();
    for bursts in SIZES {
        let db = format!("{bursts}.db");
        year::write(&folder.path().join(&db), bursts)?;
        let mut column = vec![
            ("`listen`, to its first record".to_owned(), run.listen(&db)?),
            ("`serve`, to the end of `/api/beacons`".into(), run.serve(&db)?),
        ];
        for format in ["text", "json", "csv", "geojson", "gpx"] {
            column.push((format!("`history --output {format}`"), run.export(&db, format)?));
        }
        columns.push(column);
    }
    println!(
        "| | {} bursts | {} bursts | Ratio of memory |\n|---|--:|--:|--:|",
        SIZES[0], SIZES[1]
    );
    for ((job, small), (_, large)) in columns[0].iter().zip(&columns[1]) {
        let cell = |(seconds, megabytes): &Cost| format!("{seconds:.2} s, {megabytes:.0} MB");
        println!("| {job} | {} | {} | {:.1} |", cell(small), cell(large), large.1 / small.1);
    }
    Ok(())
}

struct Runner<'a> {
    program: PathBuf,
    folder: &'a Path,
}

impl Runner<'_> {
    fn command(&self, args: &str) -> Command {
        let mut command = Command::new(&self.program);
        command.args(args.split(' ')).current_dir(self.folder);
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn start(&self, args: &str) -> io::Result<Child> {
        self.command(args).spawn()
    }

    fn listen(&self, db: &str) -> anyhow::Result<Cost> {
        let args = format!("listen --device - {SAMPLES} --db {db} --http 0 --on-alert true");
        let (samples, began) = (File::open(self.folder.join("one.sigmf-data"))?, Instant::now());
        let mut child = self.command(&args).stdin(samples).spawn()?;
        let mut lines = BufReader::new(child.stdout.as_mut().context("no output")?).lines();
        lines.next().context("nothing was heard")??;
        Ok((began.elapsed().as_secs_f64(), peak_megabytes(child)?))
    }

    fn serve(&self, db: &str) -> anyhow::Result<Cost> {
        let began = Instant::now();
        let mut child = self.start(&format!("serve --db {db} --http 0"))?;
        let mut lines = BufReader::new(child.stderr.as_mut().context("no log")?).lines();
        let line = lines.next().context("there is no page")??;
        let mut socket = TcpStream::connect(line.split('/').nth(2).context(line.clone())?)?;
        socket.write_all(b"GET /api/beacons HTTP/1.0\r\n\r\n")?;
        io::copy(&mut socket, &mut io::sink())?;
        let seconds = began.elapsed().as_secs_f64();
        child.kill()?;
        Ok((seconds, peak_megabytes(child)?))
    }

    fn export(&self, db: &str, format: &str) -> anyhow::Result<Cost> {
        let (path, began) = (self.folder.join("export"), Instant::now());
        let mut command = self.command(&format!("history --db {db} --output {format}"));
        let megabytes = peak_megabytes(command.stdout(File::create(&path)?).spawn()?)?;
        anyhow::ensure!(fs::metadata(path)?.len() > 0, "the {format} export is empty");
        Ok((began.elapsed().as_secs_f64(), megabytes))
    }
}

fn peak_megabytes(mut child: Child) -> io::Result<f64> {
    Ok(child.wait4()?.rusage.maxrss as f64 / 1e6)
}
