//! What a trial of the receiver shows.

use lut406_dsp::statistics::mean;
use lut406_record::Record;
use lut406_station::Cause;

use super::report::{Check, Finding};
use super::trial::Trial;
use crate::output::headline;
use crate::session::counted;

/// A crystal that is 1,000 ppm slow loses this share of the time, and any more is missing.
const DRIFT: f64 = 1e-3;
/// The stream's clock is not steered more finely than this on a busy computer.
const JITTER_S: f64 = 0.25;

/// Noise that clips this often has its peaks within three deviations of full scale, which leaves a
/// beacon or a neighbour no room.
const CLIPPING: f64 = 0.003;
/// A station calls this a fault.
const HEAVY_CLIPPING: f64 = 0.05;

/// The radio's own noise is then a quarter of all, and costs 1.25 dB.
const LEAST_RISE_DB: f32 = 6.0;

/// A busy band can add the engine's budget of 0.4 s for each second.
const HIGHEST_LOAD: f64 = 0.6;

/// Jamming is told once it has lasted for 10 s, and the first spectrum takes a moment.
const JAMMING_S: f64 = 12.0;

/// A radio that `is_paced` must keep to the clock, which a pipe need not.
pub fn samples(trial: &Trial, is_paced: bool) -> Finding {
    let (check, duration_s) = (Check::Samples, trial.summary.duration_s);
    let has_slipped = trial.flow.slip_s > JITTER_S + DRIFT * duration_s;
    let lost_s = trial.summary.lost_s + if has_slipped { trial.flow.slip_s } else { 0.0 };
    let remedy = "Plug the radio straight into the computer with a short cable, and close other \
                  programs. Over a network, use a cable or --rate 250k.";
    if trial.statuses.is_empty() {
        check.fault(
            "The radio opens, but sends no samples. Plug it in again, and restart any \
             program that serves it.",
        )
    } else if trial.noise_db().is_none() {
        check.fault("The samples have no noise in them, so nothing can be heard. Check the radio or the sound card's input, and turn off any squelch or mute.")
    } else if let Some(fault) = trial.off_rate.as_ref().filter(|_| is_paced) {
        check.fault(fault)
    } else if trial.flow.has_stalled {
        check.fault(format!("The samples stopped coming. {remedy}"))
    } else if lost_s > 0.0 {
        check.fault(format!(
            "{lost_s:.2} s of samples were lost, and any burst among them. {remedy}"
        ))
    } else {
        check.good(format!("{duration_s:.0} s of samples came, and no loss was seen."))
    }
}

/// `rise_db` is how much more noise there is than at the lowest gain, if that could be tried.
pub fn gain(trial: &Trial, rise_db: Option<f32>) -> Finding {
    let check = Check::Gain;
    let clipping = format!("{:.1} % of the samples clip", 100.0 * trial.clipping());
    if trial.clipping() > HEAVY_CLIPPING {
        return check.fault(format!(
            "{clipping}, so there is too much gain and weak beacons are lost. Lower --gain by \
             10 dB, or the volume. Near a strong transmitter, fit a filter."
        ));
    } else if trial.clipping() > CLIPPING {
        return check.warning(format!(
            "{clipping}, so there is too much gain. Lower --gain by 6 dB, or the volume."
        ));
    }
    let noise = format!("The noise is {:.0} dBFS/Hz", trial.noise_db().unwrap_or(f32::NAN));
    match rise_db {
        Some(rise_db) if rise_db < LEAST_RISE_DB => check.warning(format!(
            "{noise}, which is only {:.0} dB more than at the lowest gain, so the radio's own \
             noise hides weak beacons. Raise --gain, and check the antenna.",
            rise_db.max(0.0)
        )),
        Some(rise_db) => check.good(format!(
            "{noise}, which is {rise_db:.0} dB more than at the lowest gain, and it does not clip."
        )),
        None => check.good(format!(
            "{noise}, and it does not clip. Whether the gain is high enough was not tested."
        )),
    }
}

pub fn interference(trial: &Trial) -> Finding {
    let check = Check::Interference;
    let last = trial.statuses.last();
    if let Some(text) = trial.deaf_by(Cause::Jamming).or(trial.deaf_by(Cause::Noise)) {
        check.fault(text)
    } else if last.is_some_and(|status| !status.skipped_hz.is_empty()) {
        check.warning(
            "There are more signals in the band than the receiver can try. Move the antenna away \
             from computers and power supplies.",
        )
    } else if trial.summary.duration_s < JAMMING_S {
        check.unchecked(format!("This check needs a --duration of {JAMMING_S} s or more."))
    } else {
        check.good("No part of the band stays far over the rest of the noise.")
    }
}

pub fn computer(trial: &Trial) -> Finding {
    let check = Check::Computer;
    let load = mean(trial.statuses.iter().map(|status| status.load));
    let text = format!("The receiver uses {:.0} % of the available time.", 100.0 * load);
    let remedy = "Close other programs, or give --search quick and a lower --rate.";
    if load >= 1.0 || trial.statuses.iter().any(|status| status.deep_search_shed) {
        check.fault(format!(
            "The computer fell behind the radio, so weak bursts are missed. {remedy}"
        ))
    } else if load > HIGHEST_LOAD {
        check.warning(format!("{text} It may fall behind when the band is busy. {remedy}"))
    } else {
        check.good(text)
    }
}

pub fn burst(record: &Record) -> String {
    anstream::adapter::strip_str(&headline(record)).to_string()
}

/// The beacons, each once, and whatever the receiver had to say.
pub fn heard(trial: &Trial) -> Vec<Finding> {
    let mut bursts: Vec<_> = trial.records.iter().map(burst).collect();
    bursts.sort();
    bursts.dedup();
    let mut findings: Vec<_> = bursts.iter().map(|it| Check::Beacon.good(it)).collect();
    if trial.unread > 0 {
        findings.push(Check::Beacon.warning(format!(
            "{} came from a beacon and could not be read. `lut406 listen --unread` says why.",
            counted(trial.unread, "burst")
        )));
    }
    findings.extend(trial.notices.iter().map(|notice| Check::Notice.warning(notice)));
    findings
}

#[cfg(test)]
mod tests {
    use lut406_receiver::Status;

    use super::super::report::Verdict;
    use super::*;

    /// 15 s of statuses.
    fn trial(change: impl Fn(&mut Status, f64)) -> Trial {
        let status = |step: u32| {
            let mut status = Status::default();
            change(&mut status, f64::from(step) / 4.0);
            status
        };
        let statuses = (0..60).map(status).collect();
        Trial { statuses, ..Trial::default() }
    }

    #[test]
    fn a_computer_is_judged_by_its_usual_load_and_by_what_it_had_to_leave_out() {
        let verdict = |change: fn(&mut Status, f64)| computer(&trial(change)).verdict;
        assert_eq!(verdict(|it, s| it.load = if s < 1.0 { 1.5 } else { 0.1 }), Verdict::Good);
        assert_eq!(verdict(|it, _| it.load = 0.8), Verdict::Warning);
        assert_eq!(verdict(|it, _| it.load = 1.2), Verdict::Fault);
        assert_eq!(verdict(|it, s| it.deep_search_shed = s > 5.0), Verdict::Fault);
    }
}
