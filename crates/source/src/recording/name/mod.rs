//! The facts that recorders put in a file's name.

mod time;
mod tuning;
mod words;

use std::path::Path;

use jiff::Timestamp;

use self::words::words;
use super::encoding::{Encoding, Scalar};
use crate::Kind;

#[derive(Debug, Default, PartialEq)]
pub(super) struct NameFacts {
    /// The encoding of bare IQ.
    pub encoding: Option<Encoding>,
    pub kind: Option<Kind>,
    pub rate_hz: Option<f64>,
    pub center_hz: Option<f64>,
    pub time: Option<Timestamp>,
}

pub(super) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

impl NameFacts {
    pub fn of(path: &Path) -> Self {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        let (words, time) = (words(&name), time::of(&name));
        let has = |wanted: &str| words.iter().any(|word| word.text == wanted);
        // Of the programs here, only SatDump has a rate in samples a second and these extensions.
        let is_satdump = words.iter().any(|word| word.text.ends_with("sps"));
        let is_gqrx_iq = has("gqrx") && has("fc");
        let encoding =
            encoding(&extension(path), is_satdump).or(is_gqrx_iq.then_some(Scalar::F32.into()));
        let is_iq = has("iq") || name.starts_with("baseband");
        let kind = if has("af") { Some(Kind::Audio) } else { is_iq.then_some(Kind::Iq) };
        let tuning::Tuning { rate_hz, center_hz } = tuning::of(&name, &words, time.is_some());
        Self { encoding, kind, rate_hz, center_hz, time }
    }
}

/// `.s16` and the like are IQ to SatDump, but one channel to most programs.
fn encoding(extension: &str, is_satdump: bool) -> Option<Encoding> {
    let scalar = match extension {
        "c8" | "sc8" | "complex16s" => Scalar::I8,
        "complex16u" => Scalar::U8,
        "c16" | "sc16" | "complex32s" => Scalar::I16,
        "complex32u" => Scalar::U16,
        "cfile" | "complex" | "fc32" => Scalar::F32,
        _ => Scalar::from_name(extension.strip_prefix('c').or(is_satdump.then_some(extension))?)?,
    };
    Some(scalar.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn facts(name: &str) -> NameFacts {
        NameFacts::of(Path::new(name))
    }

    #[test]
    fn reads_rate_and_centre() {
        for (name, rate_hz, center_hz) in [
            ("g001_406.05M_250k.cu8", Some(250e3), Some(406.05e6)),
            ("G001_406M_1024K.CU8", Some(1024e3), Some(406e6)),
            ("côte d'azur 2.4Msps 406.025MHz.cs8", Some(2.4e6), Some(406.025e6)),
            (
                "copy of gqrx_20260603_083011_406050000_1800000_fc (2).raw",
                Some(1.8e6),
                Some(406.05e6),
            ),
            ("cap_2.4MHz_406.05MHz.cs8", None, Some(406.05e6)),
            ("406.05M_250k/capture.cu8", None, None),
            ("406MHz beacon 48kHz 10m away.wav", None, None),
            ("capture_2.4M.cu8", None, None),
            ("RTL-SDR-20260603_083011-405_8MHz-1MSps-1MHz.complex16s", Some(1e6), Some(405.8e6)),
            (
                "HackRF-20260603_083011-406_025MHz-2_4MSps-1_75MHz.complex16s",
                Some(2.4e6),
                Some(406.025e6),
            ),
            ("AirSpy R2-20260603512-406MHz-250KSps (1).complex", Some(250e3), Some(406e6)),
            ("2026-06-03_08-30-11_250k.cu8", Some(250e3), None),
            ("take_2_406.05MHz_1024k.cu8", Some(1024e3), Some(406.05e6)),
            ("SDRSharp_20260603_083011Z_10700kHz_IQ.wav", None, Some(10.7e6)),
        ] {
            let facts = facts(name);
            assert_eq!((facts.rate_hz, facts.center_hz), (rate_hz, center_hz), "{name}");
        }
    }

    #[test]
    fn a_number_that_reads_two_ways_is_not_read() {
        for name in [
            "beacon_406_25MHz.cu8",
            "beacon_406_250MHz_2_4Msps.cu8",
            "balise 406,125 MHz 1,024Msps.cu8",
            "beacon-406-125M-2-400k.cu8",
            "beacon_406p125MHz_bw_2MHz.cu8",
            "beacon_406.025MHz_and_121.5MHz_48k_or_96k.cu8",
            "beacon_1.544.500.000Hz.cu8",
            "beacon_1,544,500kHz.cu8",
        ] {
            assert_eq!((facts(name).rate_hz, facts(name).center_hz), (None, None), "{name}");
        }
    }

    #[test]
    fn keeps_the_milliseconds() {
        for name in [
            "2026-06-03_08-30-11-749_1024000SPS_406050000Hz.cs16",
            "rec0.2026-06-03T08_30_11_749.wav",
        ] {
            assert_eq!(facts(name).time, "2026-06-03T08:30:11.749Z".parse().ok(), "{name}");
        }
    }

    #[test]
    fn takes_no_time_whose_zone_is_unknown() {
        assert_eq!(facts("scanner_20260603_083011.wav").time, None);
        assert_eq!(facts("2026-06-03_08-30-11.wav").time, None);
        assert_eq!(facts("x_20261303_083011Z.wav").time, None);
        assert_eq!(facts("é_20260603_083011Z.wav").time, "2026-06-03T08:30:11Z".parse().ok());
    }

    #[test]
    fn a_real_type_is_iq_only_from_satdump() {
        assert_eq!(facts("x_250k.s16").encoding, None);
        assert_eq!(facts("x_250000SPS_406050000Hz.s16").encoding, Some(Scalar::I16.into()));
    }
}
