//! The client side of `rtl_tcp`.

mod counter;

use std::io::{self, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::thread;
use std::time::{Duration, Instant};

use super::Radio;
use super::reading::{BLOCK_S, READ_WAIT};
use super::reconnect::Reconnecting;
use super::retune::{Retune, Setting};
use super::rtl_sdr::{self, Tuner};
use super::socket::{CONNECT_WAIT, dial, is_transient, name, split_address};
use super::tuning::{Gain, PREFERRED_RATE_HZ, Tuning, describe_gain, gain_notice};
use crate::limits::check_rate;
use crate::recording::Framer;
use crate::{Error, Event, Hertz, Kind, SampleFormat, Samples, Source, StreamInfo};

const DEFAULT_PORT: u16 = 1234;
/// A server that has just been started opens its dongle before its port.
const START_WAIT: Duration = Duration::from_secs(4);
/// The server drops a command that it has not carried out by the time that its client hangs up.
const LAST_COMMAND_WAIT: Duration = Duration::from_millis(300);
/// How long the counter may take to come, and to go. A slow network holds seconds of samples.
const COUNTER_WAIT: Duration = Duration::from_secs(5);
const REMEDY: &str = "if the dongle was unplugged, restart rtl_tcp";

#[derive(Clone, Copy)]
enum Command {
    Frequency = 1,
    SampleRate = 2,
    ManualGain = 3,
    GainTenthsDb = 4,
    Ppm = 5,
    TestMode = 7,
    DigitalAgc = 8,
    DirectSampling = 9,
    OffsetTuning = 10,
    BiasTee = 14,
}

impl Command {
    fn with(self, value: u32) -> [u8; 5] {
        let [a, b, c, d] = value.to_be_bytes();
        [self as u8, a, b, c, d]
    }
}

pub(super) fn open(address: &str, tuning: &Tuning) -> Result<Radio, Error> {
    let (host, port) = split_address(address, DEFAULT_PORT)
        .ok_or_else(|| Error::invalid("write the server like rtl_tcp:192.168.1.20:1234"))?;
    let server = Server::new(host, port, tuning)?;
    let link = server.connect(START_WAIT)?;
    let mut setting = server.setting(link.tuner);
    setting.notices.splice(..0, link.tuner.caution.map(String::from));
    // The server does not tell when the dongle refuses a rate.
    if !rtl_sdr::RATES_HZ.iter().any(|rates| rates.contains(&server.info.rate_hz)) {
        setting.notices.push(format!(
            "an RTL-SDR ignores a --rate of {:#}: it takes 226k to 300k, and 901k to 3.2M",
            Hertz(server.info.rate_hz)
        ));
    }
    let name = server.name();
    let reopen =
        move |tuning: &Tuning| Ok(Box::new(server.with(tuning)?.connect(Duration::ZERO)?) as _);
    let source = Reconnecting::new(name, REMEDY, Box::new(link), tuning, reopen);
    let uncorrected_ppm = tuning.ppm - tuning.ppm.round();
    Ok(Radio { uncorrected_ppm, ..Radio::retunable(source, setting, tuning) })
}

#[derive(Clone)]
struct Server {
    host: String,
    port: u16,
    info: StreamInfo,
    tuning: Tuning,
}

impl Server {
    fn new(host: &str, port: u16, tuning: &Tuning) -> Result<Self, Error> {
        if tuning.antenna.is_some() {
            return Err(Error::invalid("rtl_tcp has only one antenna port: leave out --antenna"));
        }
        if matches!(tuning.gain, Some(Gain::Stages(_))) {
            return Err(Error::invalid("rtl_tcp has only one gain: give it like --gain 40"));
        }
        let rate_hz = check_rate(Kind::Iq, tuning.rate_hz.unwrap_or(PREFERRED_RATE_HZ).round())?;
        let center_hz = tuning.center_at(rate_hz).round();
        if !(0.0..=u32::MAX.into()).contains(&center_hz) {
            return Err(Error::invalid(format!("rtl_tcp cannot tune to {}", Hertz(center_hz))));
        }
        let info = StreamInfo::new(Kind::Iq, rate_hz).with_center(center_hz);
        Ok(Self { host: host.into(), port, info, tuning: tuning.clone() })
    }

    fn with(&self, tuning: &Tuning) -> Result<Self, Error> {
        Self::new(&self.host, self.port, tuning)
    }

    fn setting(&self, tuner: &Tuner) -> Setting {
        let notices = match self.tuning.gain {
            Some(Gain::Db(db)) => Vec::from_iter(gain_notice(db, &tuner.gains_db)),
            _ => Vec::new(),
        };
        let (gain_db, rate) = (self.gain_db(tuner), Hertz(self.info.rate_hz));
        let description =
            format!("{}, {} tuner, {}, {rate:#}", self.name(), tuner.name, describe_gain(gain_db));
        Setting { description, gain_db, notices }
    }

    fn name(&self) -> String {
        name("rtl_tcp", &self.host, self.port)
    }

    fn connect(&self, patience: Duration) -> Result<Link, Error> {
        let (began, mut outcome) = (Instant::now(), self.greet());
        while outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::ConnectionRefused)
            && began.elapsed() < patience
        {
            thread::sleep(READ_WAIT);
            outcome = self.greet();
        }
        outcome.map_err(|error| {
            let cause = match error.kind() {
                ErrorKind::ConnectionRefused => {
                    "connection refused (is rtl_tcp running there, with -a for its address?)".into()
                }
                ErrorKind::WouldBlock | ErrorKind::TimedOut => {
                    "no answer (rtl_tcp serves one client at a time)".into()
                }
                ErrorKind::UnexpectedEof => "the server hung up".into(),
                _ => error.to_string(),
            };
            Error::Device(format!("cannot connect to {}: {cause}", self.name()))
        })
    }

    fn greet(&self) -> io::Result<Link> {
        let mut socket = dial(&self.host, self.port)?;
        socket.set_read_timeout(Some(CONNECT_WAIT))?;
        let mut greeting = [[0; 4]; 3];
        socket.read_exact(greeting.as_flattened_mut())?;
        let [magic, tuner, _gain_count] = greeting;
        if &magic != b"RTL0" {
            return Err(io::Error::other("the program at that address is not an rtl_tcp server"));
        }
        let tuner = (u32::from_be_bytes(tuner) as usize).checked_sub(1);
        let tuner = tuner.and_then(|index| rtl_sdr::TUNERS.get(index)).unwrap_or(&rtl_sdr::UNKNOWN);
        socket.write_all(&self.commands(tuner))?;
        socket.set_read_timeout(Some(READ_WAIT))?;
        let framer = Framer::of_iq(SampleFormat::Cu8);
        Ok(Link { socket, framer, server: self.clone(), tuner, is_within_frame: false })
    }

    /// None is automatic.
    fn gain_db(&self, tuner: &Tuner) -> Option<f64> {
        match self.tuning.gain {
            Some(Gain::Db(db)) => Some(tuner.nearest_gain_db(db)),
            Some(_) => None,
            None => Some(tuner.default_gain_db),
        }
    }

    /// The correction and the bias tee are sent only when asked for, so that those on the server's
    /// own command line hold. The modes that an earlier client may have left on are switched off
    /// first, since leaving direct sampling resets the tuner.
    fn commands(&self, tuner: &Tuner) -> Vec<u8> {
        let ppm = self.tuning.ppm;
        // With a tuner that has no offset tuning, RTL-SDR Blog's driver takes it for the bias tee.
        let may_reset_offset = tuner.has_offset_tuning || self.tuning.bias_tee;
        let before = [
            (Command::DirectSampling, Some(0)),
            (Command::OffsetTuning, may_reset_offset.then_some(0)),
            (Command::TestMode, Some(0)),
            (Command::SampleRate, Some(self.info.rate_hz as u32)),
            (Command::Ppm, (ppm != 0.0).then(|| signed(ppm))),
            self.frequency(),
            (Command::DigitalAgc, Some(0)),
        ];
        let bias_tee = (Command::BiasTee, self.tuning.bias_tee.then_some(1));
        encode(before.into_iter().chain(self.gain(tuner)).chain([bias_tee]))
    }

    fn frequency(&self) -> (Command, Option<u32>) {
        (Command::Frequency, self.info.center_hz.map(|hz| hz as u32))
    }

    fn gain(&self, tuner: &Tuner) -> [(Command, Option<u32>); 2] {
        let gain_db = self.gain_db(tuner);
        [
            (Command::ManualGain, Some(gain_db.is_some().into())),
            (Command::GainTenthsDb, gain_db.map(|db| signed(10.0 * db))),
        ]
    }
}

/// Leaves out the commands that have no value.
fn encode(commands: impl Iterator<Item = (Command, Option<u32>)>) -> Vec<u8> {
    commands.filter_map(|(command, value)| Some(command.with(value?))).flatten().collect()
}

fn signed(value: f64) -> u32 {
    (value.round() as i32).cast_unsigned()
}

struct Link {
    socket: TcpStream,
    framer: Framer,
    server: Server,
    tuner: &'static Tuner,
    /// The last byte that was read is an I, and its Q is still to come.
    is_within_frame: bool,
}

impl Link {
    /// Sends commands, and drops all samples up to where they have been carried out.
    /// `DigitalAgc` must not be among them: it shares a register with the test mode, and ends it.
    fn carry_out(&mut self, commands: &[u8]) -> io::Result<()> {
        self.socket.write_all(&Command::TestMode.with(1))?;
        self.framer = Framer::of_iq(SampleFormat::Cu8);
        let deadline = Instant::now() + COUNTER_WAIT;
        if std::mem::take(&mut self.is_within_frame) {
            counter::fill(&mut self.socket, &mut [0], deadline)?;
        }
        counter::skip_until(true, &mut self.socket, deadline)?;
        self.socket.write_all(&[commands, &Command::TestMode.with(0)].concat())?;
        counter::skip_until(false, &mut self.socket, Instant::now() + COUNTER_WAIT)
    }
}

impl Retune for Link {
    fn retune(&mut self, tuning: &Tuning) -> Result<Setting, Error> {
        let server = self.server.with(tuning)?;
        let commands = encode([server.frequency()].into_iter().chain(server.gain(self.tuner)));
        self.carry_out(&commands).map_err(|error| {
            Error::Device(match error.kind() {
                ErrorKind::TimedOut => "the server did not show where its new samples begin: it \
                    is too far behind, or lacks the test mode of an RTL-SDR"
                    .into(),
                ErrorKind::UnexpectedEof => "the server hung up".into(),
                _ => error.to_string(),
            })
        })?;
        self.server = server;
        Ok(self.server.setting(self.tuner))
    }
}

/// The server leaves the bias tee as it is when a client goes.
impl Drop for Link {
    fn drop(&mut self) {
        if self.server.tuning.bias_tee && self.socket.write_all(&Command::BiasTee.with(0)).is_ok() {
            thread::sleep(LAST_COMMAND_WAIT);
        }
    }
}

impl Source for Link {
    fn info(&self) -> &StreamInfo {
        &self.server.info
    }

    fn read(&mut self, samples: &mut Samples) -> Result<Event, Error> {
        let enough = (2.0 * self.server.info.rate_hz * BLOCK_S) as usize;
        let read = |buffer: &mut [u8]| {
            gather(&mut self.socket, buffer, enough)
                .inspect(|count| self.is_within_frame ^= count % 2 == 1)
        };
        match self.framer.read(samples, usize::MAX, read) {
            Ok(0) => Ok(Event::End),
            Ok(_) if samples.frames() > 0 => Ok(Event::Samples),
            Err(error) if !is_transient(&error) => Err(error.into()),
            _ => Ok(Event::Idle),
        }
    }
}

/// Joins packets into a block worth passing on. An error that follows some bytes comes again.
fn gather(socket: &mut TcpStream, buffer: &mut [u8], enough: usize) -> io::Result<usize> {
    let deadline = Instant::now() + READ_WAIT;
    let mut read = |buffer: &mut [u8]| {
        // On Windows a read that times out can lose bytes, which a look ahead cannot.
        if cfg!(windows) {
            socket.peek(&mut [0])?;
        }
        socket.read(buffer)
    };
    let mut filled = read(buffer)?;
    while (1..enough.min(buffer.len())).contains(&filled) && Instant::now() < deadline {
        match read(&mut buffer[filled..]) {
            Ok(0) | Err(_) => break,
            Ok(count) => filled += count,
        }
    }
    Ok(filled)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn splits_addresses() {
        assert_eq!(split_address("pi.local", DEFAULT_PORT), Some(("pi.local", 1234)));
        assert_eq!(split_address("127.0.0.1:7373", DEFAULT_PORT), Some(("127.0.0.1", 7373)));
        assert_eq!(split_address("[::1]:7373", DEFAULT_PORT), Some(("::1", 7373)));
        assert_eq!(split_address("[::1]", DEFAULT_PORT), Some(("::1", 1234)));
        assert_eq!(split_address("::1", DEFAULT_PORT), Some(("::1", 1234)));
        for address in ["", ":1234", "host:port", "host:70000"] {
            assert_eq!(split_address(address, DEFAULT_PORT), None, "{address}");
        }
    }
}
