//! The core's notices in words, with the flags of the `lut406` program.

use lut406_core::{DownlinkNews, Notice};

/// How the notice of such a gap ends.
pub const GAP_AT_SOURCE: &str = "overflow or gap at the source";

/// A notice in one line.
pub fn notice(notice: &Notice) -> String {
    match *notice {
        Notice::Narrow(rate_hz) => format!(
            "{:.0} kHz is too narrow for weak second-generation bursts: the whole signal is 77 \
             kHz wide",
            rate_hz / 1e3
        ),
        Notice::PartOfBand { ref span_hz, ref band_hz, .. } => {
            let [span, band] = [span_hz, band_hz]
                .map(|hz| format!("{:.3} to {:.3} MHz", hz.start / 1e6, hz.end / 1e6));
            format!("the signal spans {span}, which does not cover the whole band, {band}")
        }
        Notice::BandNotPlaced { center_hz, band_hz, width_hz, .. } => {
            let (cause, flag) = match center_hz {
                None => ("the centre frequency is unknown".to_owned(), "--center"),
                Some(hz) if (400.0..410.0).contains(&hz) => {
                    (format!("the centre is {hz} Hz (for megahertz, write {hz}M)"), "--center")
                }
                Some(hz) => {
                    let (center, band) = (hz / 1e6, band_hz / 1e6);
                    (format!("the centre, {center:.3} MHz, is far from {band:.3} MHz"), "--band")
                }
            };
            format!(
                "{cause}: searching the middle {:.0} kHz, and assuming that the centre is 406.05 \
                 MHz (use {flag} to say where the band is)",
                width_hz / 1e3
            )
        }
        Notice::Gap { lost_s, dropped, .. } => {
            let cause = match dropped {
                true => "the receiver fell behind (try a lower --rate)",
                false => GAP_AT_SOURCE,
            };
            format!("{lost_s:.3} s of samples lost: {cause}")
        }
        Notice::Mistuned { offset_hz, beacons, ppm, .. } => mistuned(offset_hz, beacons, ppm),
        Notice::Downlink(downlink, DownlinkNews::CenterAssumed) => format!(
            "the centre frequency is unknown: assuming the frequency of {downlink}, {:.2} MHz",
            downlink.center_hz() / 1e6
        ),
        Notice::Downlink(downlink, it) => format!("{downlink}: {}", news(it)),
        Notice::NoDownlink { center_hz, bare: None, .. } => {
            format!("{:.2} MHz: no carrier and no burst was found, only noise", center_hz / 1e6)
        }
        Notice::NoDownlink { center_hz, bare: Some(carrier), .. } => format!(
            "{:.2} MHz: a carrier was found at {:.4} MHz, of {:.0} dB-Hz, but with no data stream \
             and no repeated band: it is a spur, or a satellite that is too weak",
            center_hz / 1e6,
            (center_hz + carrier.offset_hz) / 1e6,
            carrier.cn0_dbhz,
        ),
        _ => format!("{notice:?}"),
    }
}

fn mistuned(offset_hz: f64, beacons: usize, ppm: Option<(f64, f64)>) -> String {
    let who = match beacons {
        1 => "a second-generation beacon is".to_owned(),
        _ => format!("{beacons} second-generation beacons are"),
    };
    let side = if offset_hz > 0.0 { "above" } else { "below" };
    let heard = format!("{who} heard {:.1} kHz {side} 406.05 MHz", offset_hz.abs() / 1e3);
    let Some((ppm, uncertainty)) = ppm else {
        return format!(
            "{heard}, but the chip rate shows that the tuner's crystal is accurate: is --center \
             right?"
        );
    };
    let (ppm, uncertainty) = (ppm.round() + 0.0, uncertainty.ceil());
    format!(
        "{heard}: if the tuner is at fault, --ppm {ppm} corrects it, to within {uncertainty} ppm"
    )
}

fn news(news: DownlinkNews) -> String {
    match news {
        DownlinkNews::Band(hz) => format!("locked, with the repeated band at {} kHz", hz / 1e3),
        DownlinkNews::BandNear(hz) => format!(
            "locked, with a repeated band near {:.0} kHz: frequencies are measured from the \
             middle of that band, and give no fix unless --subcarrier says where 406.05 MHz is",
            hz / 1e3
        ),
        DownlinkNews::NoBand(hz) => format!(
            "data frames were found, but no repeated band yet: that needs a stronger signal, and \
             350 to 520 kHz around the carrier. These samples are {:.0} kHz wide",
            hz / 1e3
        ),
        DownlinkNews::Stream(bit) => format!(
            "reading the processed data stream, whose messages start {bit} bits into a word"
        ),
        DownlinkNews::Layout(processor) => format!(
            "the data stream is from a {processor} processor, and gives each burst's level, time \
             code and frequency"
        ),
        DownlinkNews::NoMessage => {
            "data frames were found, but no beacon's message in them yet".into()
        }
        DownlinkNews::Rising => "the carrier rises in frequency, but a satellite's Doppler shift \
            always falls: if I and Q are swapped, --swap-iq corrects the fixes"
            .into(),
        DownlinkNews::Lost => "the carrier is lost".into(),
        DownlinkNews::NoBurst => "no burst was found; this downlink has no carrier, so it is only \
                                  noise until a beacon sends"
            .into(),
        _ => format!("{news:?}"),
    }
}
