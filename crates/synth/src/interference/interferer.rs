//! The kinds of signal that are no beacon's, and their limits.

use std::ops::RangeInclusive;

use crate::error::{Error, check};

/// Each line costs as much time as a carrier.
const MAX_LINES: f64 = 1000.0;

/// With more, about a hundred packets would be on the air at once.
const MAX_PACKETS_HZ: f64 = 500.0;

const MAX_WIDTH_HZ: f64 = 1e9;

/// The shortest is under a sample at the lowest rate, and the longest outlasts any scene.
pub(super) const TIMES_S: RangeInclusive<f64> = 1e-4..=1e6;

/// The fastest keying of a sensor, and the widest shift.
pub(super) const PACKET_BAUD: f64 = 4800.0;
pub(super) const PACKET_DEVIATION_HZ: f64 = 2400.0;

/// T.001 lets a beacon's period stray by this share of it.
pub(super) const KEYING_JITTER: f64 = 0.05;

/// A signal that is no beacon's. Its C/N0 is its power over the noise density while it is on.
///
/// ```
/// use lut406_synth::{Interferer, Scene};
///
/// let scene = Scene::iq(125e3, 406.05e6, 1.0)
///     .with_interferer(Interferer::link(406.03e6, 60.0, 2400.0, 1200.0))
///     .with_interferer(Interferer::radar(406.05e6, 75.0, 100e3, 5e-3, 0.1));
/// assert_eq!(scene.source()?.into_samples().frames(), 125_000);
/// # Ok::<(), lut406_synth::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Interferer {
    /// The middle of its band, on the same scale as the scene's centre.
    pub frequency_hz: f64,
    /// Its power over the noise density: that of each line of a comb, and of the strongest packet.
    pub cn0_dbhz: f64,
    pub(super) kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Link { baud: f64, deviation_hz: f64 },
    Swept { width_hz: f64, period_s: f64 },
    Comb { lines: usize, spacing_hz: f64, width_hz: f64, period_s: f64 },
    Radar { chirped: bool, width_hz: f64, length_s: f64, period_s: f64 },
    Packets { width_hz: f64, rate_hz: f64, spread_db: f64 },
    Keyed { length_s: f64, period_s: f64 },
}

impl Interferer {
    /// A data link that never stops: random bits, which shift it by `deviation_hz` up or down
    /// without a jump in phase.
    pub const fn link(frequency_hz: f64, cn0_dbhz: f64, baud: f64, deviation_hz: f64) -> Self {
        Self { frequency_hz, cn0_dbhz, kind: Kind::Link { baud, deviation_hz } }
    }

    /// A carrier whose frequency follows a sine, of `width_hz` from lowest to highest.
    pub const fn swinging(frequency_hz: f64, cn0_dbhz: f64, width_hz: f64, period_s: f64) -> Self {
        Self::comb(frequency_hz, cn0_dbhz, 1, 0.0, width_hz, period_s)
    }

    /// A carrier that rises steadily through `width_hz` in each period, and then flies back.
    pub const fn swept(frequency_hz: f64, cn0_dbhz: f64, width_hz: f64, period_s: f64) -> Self {
        Self { frequency_hz, cn0_dbhz, kind: Kind::Swept { width_hz, period_s } }
    }

    /// The harmonics of a power supply: evenly spaced lines that all [swing](Self::swinging)
    /// together.
    pub const fn comb(
        frequency_hz: f64,
        cn0_dbhz: f64,
        lines: usize,
        spacing_hz: f64,
        width_hz: f64,
        period_s: f64,
    ) -> Self {
        Self { frequency_hz, cn0_dbhz, kind: Kind::Comb { lines, spacing_hz, width_hz, period_s } }
    }

    /// Evenly timed pulses of Gaussian noise that fills `width_hz`.
    pub const fn radar(
        frequency_hz: f64,
        cn0_dbhz: f64,
        width_hz: f64,
        length_s: f64,
        period_s: f64,
    ) -> Self {
        let kind = Kind::Radar { chirped: false, width_hz, length_s, period_s };
        Self { frequency_hz, cn0_dbhz, kind }
    }

    /// Evenly timed pulses, each of which rises steadily through `width_hz`.
    pub const fn chirps(
        frequency_hz: f64,
        cn0_dbhz: f64,
        width_hz: f64,
        length_s: f64,
        period_s: f64,
    ) -> Self {
        let kind = Kind::Radar { chirped: true, width_hz, length_s, period_s };
        Self { frequency_hz, cn0_dbhz, kind }
    }

    /// Packets from many sensors, `rate_hz` a second at random times, anywhere in `width_hz` and up
    /// to `spread_db` under `cn0_dbhz`. Each is a plain carrier, and then on-off keying or FSK.
    pub const fn packets(
        frequency_hz: f64,
        cn0_dbhz: f64,
        width_hz: f64,
        rate_hz: f64,
        spread_db: f64,
    ) -> Self {
        Self { frequency_hz, cn0_dbhz, kind: Kind::Packets { width_hz, rate_hz, spread_db } }
    }

    /// A plain carrier that is keyed as a beacon is: on for `length_s`, at intervals within 5 % of
    /// `period_s`.
    pub const fn keyed(frequency_hz: f64, cn0_dbhz: f64, length_s: f64, period_s: f64) -> Self {
        Self { frequency_hz, cn0_dbhz, kind: Kind::Keyed { length_s, period_s } }
    }

    /// Half the width of the band that holds most of its power.
    pub(crate) fn half_width_hz(&self) -> f64 {
        match self.kind {
            // Carson's rule.
            Kind::Link { baud, deviation_hz } => deviation_hz + baud / 2.0,
            Kind::Packets { width_hz, .. } => (width_hz + PACKET_BAUD) / 2.0 + PACKET_DEVIATION_HZ,
            Kind::Comb { lines, spacing_hz, width_hz, .. } => {
                ((lines as f64 - 1.0) * spacing_hz + width_hz) / 2.0
            }
            Kind::Swept { width_hz, .. } | Kind::Radar { width_hz, .. } => width_hz / 2.0,
            Kind::Keyed { .. } => 0.0,
        }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let width = |hz| check("an interferer's width in Hz", hz, 0.0..=MAX_WIDTH_HZ);
        let period = |s| check("an interferer's period in seconds", s, TIMES_S);
        let length =
            |s, most_s| check("an interferer's length in seconds", s, *TIMES_S.start()..=most_s);
        match self.kind {
            Kind::Link { baud, deviation_hz } => {
                check("a link's rate in baud", baud, 1.0..=MAX_WIDTH_HZ)?;
                check("a link's deviation in Hz", deviation_hz, 0.0..=MAX_WIDTH_HZ)
            }
            Kind::Swept { width_hz, period_s } => width(width_hz).and(period(period_s)),
            Kind::Comb { lines, spacing_hz, width_hz, period_s } => {
                check("the number of a comb's lines", lines as f64, 1.0..=MAX_LINES)?;
                check("the spacing of a comb's lines in Hz", spacing_hz, 0.0..=MAX_WIDTH_HZ)?;
                width(width_hz).and(period(period_s))
            }
            Kind::Radar { width_hz, length_s, period_s, .. } => {
                width(width_hz).and(period(period_s)).and(length(length_s, period_s))
            }
            Kind::Packets { width_hz, rate_hz, spread_db } => {
                check("the number of packets a second", rate_hz, 0.0..=MAX_PACKETS_HZ)?;
                check("the spread of packets in dB", spread_db, 0.0..=200.0)?;
                width(width_hz)
            }
            Kind::Keyed { length_s, period_s } => {
                period(period_s).and(length(length_s, period_s * (1.0 - KEYING_JITTER)))
            }
        }
    }
}
