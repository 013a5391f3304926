//! The client side of a KrakenSDR, whose own software keeps its channels in step.

mod control;
pub(crate) mod frames;
mod header;
mod link;

use std::time::{Duration, Instant};

pub(super) use self::header::Protocol;
use self::link::Link;
use super::reconnect::Reconnecting;
use super::socket::{dial, is_transient, name, split_address};
use super::tuning::gain_notice;
use super::{Gain, Radio, Tuning, rtl_sdr};
use crate::limits::{check_center, check_rate};
use crate::{Error, Hertz, Kind, StreamInfo};

/// The rate at which a KrakenSDR is coherent, and which its newer software does not state.
const USUAL_RATE_HZ: f64 = 2.4e6;

/// For the first frame, and for each answer to a command.
const ANSWER_WAIT: Duration = Duration::from_secs(10);

const REMEDY: &str = "if the KrakenSDR was unplugged, restart its software";

struct Server {
    protocol: Protocol,
    host: String,
    port: u16,
    name: String,
}

pub(super) fn open(protocol: Protocol, address: &str, tuning: &Tuning) -> Result<Radio, Error> {
    let (scheme, usual_port) = match protocol {
        Protocol::Heimdall => ("kraken", 5000),
        Protocol::Suite => ("kraken2", 8091),
    };
    let (host, port) = split_address(address, usual_port)
        .filter(|&(_, port)| port < u16::MAX)
        .ok_or_else(|| Error::invalid(format!("write the server like {scheme}:192.168.1.20")))?;
    check(protocol, tuning)?;
    let server = Server { protocol, host: host.into(), port, name: name(scheme, host, port) };
    let link = server.connect(tuning)?;
    let aerials =
        tuning.aerials.map_or("first antenna".into(), |count| format!("{count} antennas"));
    let description = format!("{}, {aerials}, {:#}", server.name, Hertz(link.info.rate_hz));
    let name = server.name.clone();
    let reopen = move |tuning: &Tuning| Ok(Box::new(server.connect(tuning)?) as _);
    let source = Reconnecting::new(name, REMEDY, Box::new(link), tuning, reopen);
    let notices =
        Vec::from_iter(gain_db(tuning).and_then(|db| gain_notice(db, &rtl_sdr::R820T.gains_db)));
    Ok(Radio { notices, uncorrected_ppm: tuning.ppm, ..Radio::new(source, description) })
}

/// A setting that can have no effect is refused.
fn check(protocol: Protocol, tuning: &Tuning) -> Result<(), Error> {
    let is_tuned = tuning.gain.is_some() || tuning.center_hz.is_some();
    Err(Error::invalid(match protocol {
        _ if tuning.antenna.is_some() || tuning.bias_tee || tuning.channel.is_some() => {
            "a KrakenSDR takes no --antenna, --bias-tee or --channel from here"
        }
        Protocol::Suite if is_tuned => "set this KrakenSDR's frequency and gain on its own page",
        Protocol::Heimdall if tuning.rate_hz.is_some() => {
            "the sample rate is set in Heimdall's own settings: leave out --rate"
        }
        _ if tuning.gain.is_some() && gain_db(tuning).is_none() => {
            "a KrakenSDR has one fixed gain: give it like --gain 40"
        }
        _ => return Ok(()),
    }))
}

fn gain_db(tuning: &Tuning) -> Option<f64> {
    if let Some(Gain::Db(db)) = tuning.gain { Some(db) } else { None }
}

impl Server {
    fn connect(&self, tuning: &Tuning) -> Result<Link, Error> {
        self.greet(tuning).map_err(|error| match error {
            Error::Invalid(_) => error,
            cause => Error::Device(format!("cannot connect to {}: {cause}", self.name)),
        })
    }

    fn greet(&self, tuning: &Tuning) -> Result<Link, Error> {
        let rate_hz = check_rate(Kind::Iq, tuning.rate_hz.unwrap_or(USUAL_RATE_HZ))?;
        let mut info = StreamInfo::new(Kind::Iq, rate_hz);
        info.channels = tuning.aerials.unwrap_or(1).max(1);
        let mut link = Link::new(dial(&self.host, self.port)?, self.protocol, info)?;
        let first = link.next_frame(Instant::now() + ANSWER_WAIT)?.ok_or_else(|| {
            Error::Device("no frame came (is another program reading from it?)".into())
        })?;
        link.info.rate_hz = first.rate_hz.unwrap_or(rate_hz);
        if self.protocol == Protocol::Heimdall {
            let center_hz = check_center(tuning.center_at(link.info.rate_hz).round())?;
            let change_hz = Some(center_hz).filter(|&hz| hz != first.center_hz);
            if change_hz.or(gain_db(tuning)).is_some() {
                self.control(change_hz, gain_db(tuning), first.channels).map_err(|cause| {
                    Error::Device(format!("it cannot be tuned at port {}: {cause}", self.port + 1))
                })?;
            }
            link.tuned_hz = Some(center_hz);
        }
        link.info.center_hz = link.tuned_hz.or(Some(first.center_hz));
        // The first frame may have been taken long ago, or with another gain, and is not used.
        Ok(link)
    }

    fn control(
        &self,
        center_hz: Option<f64>,
        gain_db: Option<f64>,
        channels: usize,
    ) -> std::io::Result<()> {
        let mut socket = dial(&self.host, self.port + 1)?;
        socket.set_read_timeout(Some(ANSWER_WAIT))?;
        control::set(&mut socket, center_hz, gain_db, channels)
    }
}
