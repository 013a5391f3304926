//! How a test was made, in sentences.

use lut406_message::Standard;

use super::words::short;
use crate::Examination;

pub(super) fn sentences(test: &Examination) -> Vec<String> {
    let (setup, label) = (&test.setup, &test.setup.label);
    let given = [
        label.hex_id.as_ref().map(|id| format!("ID {id}")),
        label.mmsi.map(|mmsi| format!("MMSI {mmsi}")),
        label.aircraft_address.map(|address| format!("address {address}")),
        label.country.map(|country| format!("country {country}")),
        label.channel_hz.map(|hz| format!("channel {} MHz", short(hz / 1e6))),
        label.place.map(|place| format!("place {place}")),
    ];
    let given = Vec::from_iter(given.into_iter().flatten()).join("; ");
    let all = [
        Some(match setup.is_reference {
            true => {
                "The radio was stated to be of laboratory grade, on a disciplined reference.".into()
            }
            false => "The radio was an ordinary one, with no calibration of level.".into(),
        }),
        Some(match setup.ppm {
            0.0 => "Its clock was not corrected.".into(),
            ppm => format!(
                "Its clock was corrected by {:+.3} ppm, which moves 406 MHz by {:+.0} Hz.",
                ppm,
                ppm * 406.05
            ),
        }),
        Some(match setup.clock_error_ppm {
            Some(ppm) => format!(
                "The clock was then taken to be within {} ppm, or {:.0} Hz.",
                short(ppm),
                ppm * 406.05
            ),
            None => {
                "How far the clock may be off was not stated, so no frequency was judged.".into()
            }
        }),
        setup.has_automatic_gain.then(|| "The radio set its own gain.".into()),
        setup.bandwidth_hz.map(|hz| format!("Its filter was {} Hz wide.", short(hz))),
        Some(match given.is_empty() {
            true => {
                "Nothing from the label was given, so the beacon's identity was not checked.".into()
            }
            false => format!("The beacon was compared with these details: {given}."),
        }),
        Some(
            "The limits are those of C/S T.001 issue 4 revision 12, and T.018 issue 1 revision 12."
                .into(),
        ),
        (setup.standard != Standard::Current).then(|| {
            format!("Second-generation messages were read by another edition: {}.", setup.standard)
        }),
        test.homer.as_ref().map(|_| {
            "The homer's usual limits are quoted second-hand from one national standard. The \
             limit on modulation depth is unverified, and is for information only."
                .into()
        }),
        Some(
            "Each uncertainty is for 95 %. A check gets a verdict only if that whole range is on \
             one side of the limit."
                .into(),
        ),
    ];
    test.method.iter().cloned().chain(all.into_iter().flatten()).collect()
}
