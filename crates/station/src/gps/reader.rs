//! Reads a GPS for as long as the station runs, and opens it again whenever it fails.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::path::Path;
use std::thread::sleep;
use std::time::{Duration, Instant};

use jiff::Timestamp;
use serial2::SerialPort;

use super::gpsd::Lines;
use super::nmea::Sentences;
use super::{Gps, GpsReading, Source};
use crate::Error;
use crate::board::Part;
use crate::hub::Hub;
use crate::stopping::Stopping;

/// The longest that a read waits, and the pause before the next try.
const PAUSE: Duration = Duration::from_millis(500);

/// Receivers report at least every 2 s, with a fix or without.
const BAUD_TRIAL: Duration = Duration::from_millis(2500);

/// gpsd itself may first have to find its receiver's speed.
const GPSD_SILENCE: Duration = Duration::from_secs(15);

/// The speeds at which receivers are sold, the commonest first.
const BAUDS: [u32; 7] = [9600, 4800, 38_400, 115_200, 57_600, 19_200, 230_400];

pub struct Reader {
    gps: Gps,
    log: Option<Log>,
}

/// A plain file, which its logger may still be writing.
#[derive(Default)]
struct Log {
    sentences: Sentences,
    bytes_read: u64,
}

impl Reader {
    /// Reads all that a log has so far, so that the first burst of a replay finds its place.
    pub fn new(gps: Gps, hub: &Hub) -> Result<Self, Error> {
        let failed = |cause: String| Error::Gps { gps: gps.to_string(), cause };
        let path = match &gps.0 {
            Source::Nmea(path) if !is_device(path) => path,
            _ => return Ok(Self { gps, log: None }),
        };
        let mut log = Log::default();
        log.catch_up(path, hub).map_err(|why| failed(why.to_string()))?;
        if log.bytes_read > 0 && !log.sentences.has_dates {
            return Err(failed(
                "it has no RMC sentence with a right checksum. Give a log of NMEA 0183 \
                 that has them; gpsbabel converts GPX and other forms"
                    .into(),
            ));
        }
        if log.sentences.damaged > 0 {
            hub.notice(&format!(
                "damaged sentences passed over in {gps}: {}",
                log.sentences.damaged
            ));
        }
        Ok(Self { gps, log: Some(log) })
    }

    pub fn run(mut self, hub: &Hub, stopping: &Stopping) {
        while !stopping.is_due() {
            let live = Live { hub, stopping };
            let outcome = match (&self.gps.0, &mut self.log) {
                (Source::Gpsd { host, port }, _) => live.gpsd(host, *port),
                (Source::Nmea(path), None) => live.device(path),
                (Source::Nmea(path), Some(log)) => log.catch_up(path, hub),
            };
            match outcome {
                Ok(()) if self.log.is_some() => recovered(hub),
                Ok(()) => {}
                Err(why) => hub.failed(
                    Part::Gps,
                    format!("no position from {}: {why}; still trying", self.gps),
                ),
            }
            sleep(PAUSE);
        }
    }
}

fn recovered(hub: &Hub) {
    hub.recovered(Part::Gps, "the GPS answers again");
}

/// One that is unplugged is waited for, where a log that is missing is a mistake.
fn is_device(path: &Path) -> bool {
    let name = path.to_string_lossy().to_ascii_uppercase();
    let port = name.trim_start_matches(r"\\.\").strip_prefix("COM");
    match fs::metadata(path) {
        _ if cfg!(windows) && port.is_some_and(|number| number.parse::<u8>().is_ok()) => true,
        Ok(found) => !found.is_file() && !found.is_dir(),
        Err(_) => path.starts_with("/dev"),
    }
}

#[cfg(unix)]
fn is_pipe(path: &Path) -> bool {
    use std::os::unix::fs::FileTypeExt;
    fs::metadata(path).is_ok_and(|found| found.file_type().is_fifo())
}

#[cfg(not(unix))]
fn is_pipe(_: &Path) -> bool {
    false
}

impl Log {
    fn catch_up(&mut self, path: &Path, hub: &Hub) -> io::Result<()> {
        let mut file = File::open(path)?;
        if file.metadata()?.len() < self.bytes_read {
            *self = Self::default();
        }
        file.seek(io::SeekFrom::Start(self.bytes_read))?;
        for byte in io::BufReader::new(file).bytes() {
            if let Some(report) = self.sentences.push(byte?) {
                hub.board().trail.get_or_insert_default().add_logged(report);
            }
            self.bytes_read += 1;
        }
        Ok(())
    }
}

struct Live<'a> {
    hub: &'a Hub,
    stopping: &'a Stopping,
}

impl Live<'_> {
    fn gpsd(&self, host: &str, port: u16) -> io::Result<()> {
        let mut socket = Err(ErrorKind::NotFound.into());
        for address in (host, port).to_socket_addrs()? {
            socket = socket.or_else(|_| TcpStream::connect_timeout(&address, 4 * PAUSE));
        }
        let mut socket = socket?;
        socket.set_read_timeout(Some(PAUSE))?;
        socket.write_all(gpsd_proto::ENABLE_WATCH_CMD.as_bytes())?;
        let mut lines = Lines::default();
        self.follow(socket, GPSD_SILENCE, |byte| lines.push(byte))?;
        self.silent("it reports nothing; see that gpsd has a receiver")
    }

    fn device(&self, path: &Path) -> io::Result<()> {
        let mut sentences = Sentences::default();
        if is_pipe(path) {
            return self.follow(File::open(path)?, Duration::MAX, |byte| sentences.push(byte));
        }
        for baud in BAUDS {
            let mut port = SerialPort::open(path, baud)?;
            port.set_read_timeout(PAUSE)?;
            // What has waited in the port is old.
            port.discard_input_buffer()?;
            self.follow(port, BAUD_TRIAL, |byte| sentences.push(byte))?;
        }
        self.silent("it sends no NMEA at any usual speed; if gpsd has the port, give --gps gpsd")
    }

    /// Returns when there has been no report for so long, or the station stops.
    fn follow(
        &self,
        mut from: impl Read,
        patience: Duration,
        mut push: impl FnMut(u8) -> Option<GpsReading>,
    ) -> io::Result<()> {
        use ErrorKind::{Interrupted, TimedOut, WouldBlock};
        let (mut bytes, mut heard) = ([0; 4096], Instant::now());
        while heard.elapsed() < patience && !self.stopping.is_due() {
            let length = match from.read(&mut bytes) {
                Ok(0) => return Err(io::Error::other("it has closed")),
                Err(why) if matches!(why.kind(), Interrupted | TimedOut | WouldBlock) => 0,
                read => read?,
            };
            for report in bytes[..length].iter().filter_map(|&byte| push(byte)) {
                heard = Instant::now();
                self.hub.board().trail.get_or_insert_default().add_live(report, Timestamp::now());
                recovered(self.hub);
            }
        }
        Ok(())
    }

    fn silent(&self, why: &'static str) -> io::Result<()> {
        if self.stopping.is_due() { Ok(()) } else { Err(io::Error::other(why)) }
    }
}
