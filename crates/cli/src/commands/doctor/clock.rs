//! Whether the computer's clock is right. Records take their times from it.

use std::process::Command;

use jiff::{SignedDuration, Timestamp};
use rsntp::SntpClient;

use super::report::{Check, Finding};

/// A second moves a low satellite's fix by 7 km, and is the step of the times that are printed.
const LARGEST_ERROR_S: f64 = 1.0;

/// A zip file keeps local times, which may be this far from UTC.
const ZONES: SignedDuration = SignedDuration::from_hours(26);

const REMEDY: &str = "Beacons are still heard, but their times and satellite fixes are wrong. Let the \
                      computer set its time from the internet or a GPS.";

pub fn check(server: Option<&str>) -> Finding {
    match server {
        Some(server) => against_server(server),
        None => by_itself(Timestamp::now(), program_time(), is_synchronised()),
    }
}

fn against_server(server: &str) -> Finding {
    let check = Check::Clock;
    let answer = match SntpClient::new().synchronize(server.trim()) {
        Ok(answer) => answer,
        Err(why) => return check.unchecked(format!("{server} did not give the time: {why}")),
    };
    let slow_s = answer.clock_offset().as_secs_f64();
    // The delay may have been all on one way.
    let doubt_s = answer.round_trip_delay().as_secs_f64().abs() / 2.0;
    if slow_s.abs() > LARGEST_ERROR_S + doubt_s {
        let way = if slow_s > 0.0 { "behind" } else { "ahead of" };
        check.fault(format!("It is {:.1} s {way} {server}. {REMEDY}", slow_s.abs()))
    } else {
        let within_s = (100.0 * (slow_s.abs() + doubt_s)).ceil() / 100.0;
        check.good(format!("It is within {within_s:.2} s of {server}."))
    }
}

fn by_itself(now: Timestamp, made: Option<Timestamp>, is_synchronised: Option<bool>) -> Finding {
    let (check, reading) = (Check::Clock, now.strftime("It reads %F %T UTC"));
    let advice = "Compare it with a phone's, or give --time-server pool.ntp.org.";
    match is_synchronised {
        Some(true) => check.good(format!("{reading}, and the system keeps it synchronised.")),
        _ if made.is_some_and(|made| made.duration_since(now) > ZONES) => {
            check.fault(format!("{reading}, which is before this program was made. {REMEDY}"))
        }
        Some(false) => {
            check.warning(format!("{reading}, and nothing keeps it synchronised. {advice}"))
        }
        None => check.unchecked(format!("{reading}. {advice}")),
    }
}

fn program_time() -> Option<Timestamp> {
    std::env::current_exe().ok()?.metadata().ok()?.modified().ok()?.try_into().ok()
}

/// Only systemd tells this in a form for programs.
fn is_synchronised() -> Option<bool> {
    let mut command = Command::new("timedatectl");
    command.args(["show", "--property=NTPSynchronized", "--value"]);
    match cfg!(target_os = "linux").then(|| command.output())?.ok()?.stdout.trim_ascii() {
        b"yes" => Some(true),
        b"no" => Some(false),
        _ => None,
    }
}

#[test]
fn a_clock_is_called_right_or_wrong_only_on_evidence() {
    use super::report::Verdict;

    let made = "2026-06-03T08:30Z".parse().ok();
    for (now, is_synchronised, verdict) in [
        ("1970-01-01T00:02Z", None, Verdict::Fault),
        ("2026-05-03T08:30Z", Some(false), Verdict::Fault),
        ("2026-06-02T20:30Z", None, Verdict::Unchecked),
        ("2027-01-01T00:00Z", Some(false), Verdict::Warning),
        ("2027-01-01T00:00Z", Some(true), Verdict::Good),
    ] {
        assert_eq!(
            by_itself(now.parse().unwrap(), made, is_synchronised).verdict,
            verdict,
            "{now}"
        );
    }
}
