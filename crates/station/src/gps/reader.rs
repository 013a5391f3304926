//! Reads a GPS for as long as the station runs, and opens it again whenever it fails.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::net::{IpAddr, SocketAddr, TcpStream, ToSocketAddrs, UdpSocket};
use std::path::{Path, PathBuf};
use std::thread::sleep;
use std::time::{Duration, Instant};

use jiff::Timestamp;
use lut406_navigation::gps::{GpsReading, Lines, Sentences, Trail, WATCH_COMMAND};
use serial2::SerialPort;

use super::{Gps, Source};
use crate::board::Part;
use crate::hub::Hub;
use crate::stopping::Stopping;
use crate::{Error, Role};

/// The longest that a read waits, and the pause before the next try.
const PAUSE: Duration = Duration::from_millis(500);

/// Receivers report at least every 2 s, with a fix or without.
const BAUD_TRIAL: Duration = Duration::from_millis(2500);

/// gpsd, or a boat's gateway, may first have to find its receiver's speed.
const NETWORK_SILENCE: Duration = Duration::from_secs(15);

/// Another sender's datagrams count once the first has given no position for this long.
const SENDER_SILENCE: Duration = Duration::from_secs(4);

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
        if log.bytes_read > 0 && !log.sentences.has_places {
            return Err(failed(
                "it has no RMC, GGA, GLL or GNS sentence with a right checksum. Give a log of \
                 NMEA 0183 that has them; gpsbabel converts GPX and other forms"
                    .into(),
            ));
        }
        if hub.board().trail.as_ref().is_some_and(Trail::is_undated) {
            hub.notice(&format!(
                "{gps} has no dates, so its positions are matched by the time of day alone: check \
                 that it is the log of the right day"
            ));
        }
        if log.sentences.damaged > 0 {
            hub.notice(&format!("damaged sentences skipped in {gps}: {}", log.sentences.damaged));
        }
        Ok(Self { gps, log: Some(log) })
    }

    pub fn run(mut self, hub: &Hub, stopping: &Stopping) {
        while !stopping.is_due() {
            let live = Live { hub, stopping };
            let outcome = match (&self.gps.0, &mut self.log) {
                (Source::Gpsd { host, port }, _) => live.gpsd(host, *port),
                (Source::Tcp { host, port }, _) => live.tcp(host, *port),
                (Source::Udp(address), _) => live.udp(*address),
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
    // On Windows, to ask for the metadata of one of these would open it.
    if com_port(path).is_some() || is_pipe(path) {
        return true;
    }
    match fs::metadata(path) {
        Ok(found) => !found.is_file() && !found.is_dir(),
        Err(_) => path.starts_with("/dev"),
    }
}

/// On Windows, the `COM12` in `com12`, `COM12:` or `\\.\COM12`. `serial2` adds the prefix itself.
fn com_port(path: &Path) -> Option<PathBuf> {
    let name = path.to_str().filter(|_| cfg!(windows))?.to_ascii_uppercase();
    let number = name.trim_start_matches(r"\\.\").strip_prefix("COM")?.trim_end_matches(':');
    Some(format!("COM{}", number.parse::<u16>().ok()?).into())
}

#[cfg(unix)]
fn is_pipe(path: &Path) -> bool {
    use std::os::unix::fs::FileTypeExt;
    fs::metadata(path).is_ok_and(|found| found.file_type().is_fifo())
}

#[cfg(not(unix))]
fn is_pipe(path: &Path) -> bool {
    path.starts_with(r"\\.\pipe")
}

impl Log {
    fn catch_up(&mut self, path: &Path, hub: &Hub) -> io::Result<()> {
        let mut file = File::open(path)?;
        let metadata = file.metadata()?;
        if metadata.len() < self.bytes_read {
            *self = Self::default();
        }
        let written = metadata.modified().ok().and_then(|time| time.try_into().ok());
        hub.board().trail.get_or_insert_default().set_written(written);
        file.seek(io::SeekFrom::Start(self.bytes_read))?;
        let (is_first, mut has_grown) = (self.bytes_read == 0, false);
        for byte in io::BufReader::new(file).bytes() {
            if let Some(report) = self.sentences.push(byte?) {
                has_grown = !is_first;
                hub.board().trail.get_or_insert_default().add_logged(report);
            }
            self.bytes_read += 1;
        }
        keep_pace(path, has_grown, hub);
        Ok(())
    }
}

/// A replay goes by its recording's clock, and not by this computer's.
fn keep_pace(path: &Path, has_grown: bool, hub: &Hub) {
    let mut board = hub.board();
    let is_live = board.health.as_ref().map_or(board.role == Role::Collector, |it| it.0.live);
    let trail = board.trail.as_mut().filter(|_| is_live);
    let lead = trail.and_then(|trail| trail.keep_pace(has_grown, Timestamp::now()));
    drop(board);
    if let Some(lead) = lead.filter(|lead| lead.is_positive()) {
        hub.notice(&format!(
            "{} is {} s ahead of this computer's clock, so its fixes are dated as they are written",
            path.display(),
            lead.as_secs()
        ));
    }
}

struct Live<'a> {
    hub: &'a Hub,
    stopping: &'a Stopping,
}

impl Live<'_> {
    fn gpsd(&self, host: &str, port: u16) -> io::Result<()> {
        let mut socket = connect(host, port)?;
        socket.write_all(WATCH_COMMAND.as_bytes())?;
        let mut lines = Lines::default();
        self.follow(socket, NETWORK_SILENCE, |byte| lines.push(byte))?;
        self.silent("it reports nothing; see that gpsd has a receiver")
    }

    fn tcp(&self, host: &str, port: u16) -> io::Result<()> {
        let mut sentences = Sentences::default();
        self.follow(connect(host, port)?, NETWORK_SILENCE, |byte| sentences.push(byte))?;
        self.silent("it sends no position in NMEA 0183")
    }

    /// Keeps to one sender, since two phones on a network are not in one place.
    fn udp(&self, address: SocketAddr) -> io::Result<()> {
        let socket = UdpSocket::bind(address)?;
        socket.set_read_timeout(Some(PAUSE))?;
        let (mut bytes, mut heard) = (vec![0; u16::MAX.into()], Instant::now());
        let (mut sentences, mut chosen) = (Sentences::default(), None::<(IpAddr, Instant)>);
        while heard.elapsed() < NETWORK_SILENCE && !self.stopping.is_due() {
            let (length, sender) = match socket.recv_from(&mut bytes) {
                Err(why) if is_transient(&why) => continue,
                received => received?,
            };
            if chosen.is_some_and(|(ip, at)| ip != sender.ip() && at.elapsed() < SENDER_SILENCE) {
                continue;
            }
            for report in bytes[..length].iter().filter_map(|&byte| sentences.push(byte)) {
                heard = Instant::now();
                chosen = report.location.map(|_| (sender.ip(), heard)).or(chosen);
                self.take(report);
            }
        }
        self.silent(
            "no position in NMEA 0183 comes to that port; check the sender and the firewall",
        )
    }

    fn device(&self, path: &Path) -> io::Result<()> {
        let mut sentences = Sentences::default();
        if is_pipe(path) {
            return self.follow(File::open(path)?, Duration::MAX, |byte| sentences.push(byte));
        }
        for baud in BAUDS {
            let mut port = SerialPort::open(com_port(path).as_deref().unwrap_or(path), baud)?;
            // Some USB receivers send nothing without DTR, which Unix raises by itself.
            if cfg!(windows) {
                let _ = port.set_dtr(true);
            }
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
        let (mut bytes, mut heard) = ([0; 4096], Instant::now());
        while heard.elapsed() < patience && !self.stopping.is_due() {
            let length = match from.read(&mut bytes) {
                Ok(0) => return Err(io::Error::other("it has closed")),
                Err(why) if is_transient(&why) => 0,
                read => read?,
            };
            for report in bytes[..length].iter().filter_map(|&byte| push(byte)) {
                heard = Instant::now();
                self.take(report);
            }
        }
        Ok(())
    }

    fn take(&self, report: GpsReading) {
        self.hub.board().trail.get_or_insert_default().add_live(report, Timestamp::now());
        recovered(self.hub);
    }

    fn silent(&self, why: &'static str) -> io::Result<()> {
        if self.stopping.is_due() { Ok(()) } else { Err(io::Error::other(why)) }
    }
}

fn connect(host: &str, port: u16) -> io::Result<TcpStream> {
    let mut socket = Err(ErrorKind::NotFound.into());
    for address in (host, port).to_socket_addrs()? {
        socket = socket.or_else(|_| TcpStream::connect_timeout(&address, 4 * PAUSE));
    }
    socket.and_then(|socket| socket.set_read_timeout(Some(PAUSE)).map(|()| socket))
}

fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::TimedOut | ErrorKind::WouldBlock)
}
