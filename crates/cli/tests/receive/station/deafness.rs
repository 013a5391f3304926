//! A station that gets samples, but would hear no beacon, says so.

use std::io::Write;
use std::process::ChildStdin;

use lut406_synth::{Interferer, Scene};

use super::rig::*;
use crate::program::{Page, Running, wait_until};
use crate::signal::{CENTER_HZ, encode, values};

/// Few samples a second, since a fault takes many seconds of them.
const RATE_HZ: f64 = 48e3;

/// A station with a radio that the test plays.
struct Watch {
    site: Site,
    running: Running,
    input: ChildStdin,
    page: Page,
}

impl Watch {
    fn start() -> Self {
        let site = Site::new();
        let call = "listen --device - --sample-format cf32 --rate 48k --center 406.025M \
                    --search quick --station ridge --http 0 --fault-delay 0.1 --output json";
        let args: Vec<_> = call.split_whitespace().chain(["--on-fault", TELL]).collect();
        let mut running = site.start(&args);
        let (input, page) = (running.input(), running.page());
        Self { site, running, input, page }
    }

    /// Plays the samples over and over. The receiver reports by the clock, and they go faster.
    fn play_until(&mut self, samples: &[f32], is_done: impl Fn(&Self) -> bool) {
        let bytes = encode(samples, "f32");
        wait_until(|| self.input.write_all(&bytes).is_err() || is_done(self));
    }

    /// Until the station has had time to learn what is normal.
    fn settle(&mut self) {
        let spans = |watch: &Self| watch.page.get("/page/noise")["spans"].as_array().unwrap().len();
        self.play_until(&noise(1.0), |watch| spans(watch) > 8);
        assert_eq!(self.page.problems(), "[]");
    }

    /// Plays `samples` until the fault shows everywhere, and then noise until it is gone.
    fn suffers(mut self, samples: &[f32], part: &str, words: &str) {
        let is_told = |state| {
            let line = format!("{part} {state}");
            move |it: &Self| it.site.told().iter().any(|told| told.starts_with(&line))
        };
        self.play_until(samples, |it| is_told("down")(it) && it.page.problems().contains(words));
        assert!(self.ask("/health").contains(" 503 "));
        let metric = format!("lut406_fault{{station=\"ridge\",part=\"{part}\"}} 1\n");
        assert!(self.ask("/metrics").contains(&metric));
        self.running.wait_to_say(words);
        self.play_until(&noise(1.0), |it| is_told("up")(it) && it.ask("/health").contains(" 200 "));
        self.running.wait_to_say("this fault has ended");
    }

    fn ask(&self, path: &str) -> String {
        self.page.ask(path, "localhost")
    }
}

/// Half a second.
fn noise(gain: f32) -> Vec<f32> {
    values(Scene::iq(RATE_HZ, CENTER_HZ, 0.5)).iter().map(|value| gain * value).collect()
}

#[test]
fn a_collapse_of_the_noise_is_a_fault_until_the_noise_is_back() {
    let mut watch = Watch::start();
    watch.settle();
    watch.suffers(&noise(0.03), "noise", "the noise has fallen");
}

#[test]
fn lasting_clipping_is_a_fault() {
    let mut watch = Watch::start();
    watch.settle();
    let clipped: Vec<_> = noise(1e3).iter().map(|value| value.clamp(-1.0, 1.0)).collect();
    watch.suffers(&clipped, "clipping", "the samples clip");
}

#[test]
fn constant_samples_are_a_fault_of_the_radio() {
    Watch::start().suffers(&[0.0; RATE_HZ as usize], "radio", "the samples are all the same");
}

#[test]
fn a_jammed_channel_is_a_fault_that_says_where() {
    let link = Interferer::link(406.031e6, 72.0, 4800.0, 1200.0);
    let jammed = values(Scene::iq(RATE_HZ, CENTER_HZ, 0.5).with_interferer(link));
    Watch::start().suffers(&jammed, "jamming", "a strong signal stays on 406.0");
}

#[test]
fn a_reference_beacon_that_goes_unheard_is_a_fault_whatever_else_is_heard() {
    let (site, reference) = (Site::new(), epirb(1, "45,6"));
    let id = reference.message.hex_id().to_lowercase();
    let flags = ["--reference-beacon", &id, "--reference-interval", "2", "--http", "0"];
    let hook = ["--on-fault", TELL, "--fault-delay", "0.1"];
    let (mut running, mut input) = site.listen(&[&flags[..], &hook].concat());
    let page = running.page();
    site.wait_to_be_told("reference down");
    feed(&mut input, &[epirb(2, "45,6")]);
    running.next_record();
    std::thread::sleep(std::time::Duration::from_millis(500));
    assert!(page.problems().contains("has not been heard for over 2 s"));
    assert!(!site.told().concat().contains("reference up"));
    feed(&mut input, &[reference]);
    running.wait_to_say("the reference beacon is heard again");
    site.wait_to_be_told("reference up");

    let outcome = site.start(&["listen", "--device", "-", "--reference-beacon", "2024F"]).finish();
    outcome.assert_says("give a 15 or 23 Hex ID");
}

#[test]
fn a_heartbeat_counts_each_record_once_and_names_the_problems() {
    let site = Site::new();
    let command = format!("test -e works && {TELL}");
    let flags = ["--on-heartbeat", &command, "--heartbeat-interval", "0.2", "--station", "ridge"];
    let (mut running, mut input) = site.listen(&flags);
    feed(&mut input, &[epirb(1, "45,6")]);
    running.wait_to_say("the heartbeat command");
    running.next_record();
    std::fs::write(site.path("works"), "").unwrap();
    site.wait_to_be_told("Records since the last heartbeat: 1 ");
    wait_until(|| {
        site.told().last().is_some_and(|last| {
            last.starts_with(" down Station ridge is running")
                && last.contains("PROBLEMS: no samples come")
                && last.contains("last heartbeat: 0 ")
        })
    });
    let quiet = samples(&[]);
    wait_until(|| {
        input.write_all(&quiet[..20_000]).unwrap();
        site.told().iter().any(|line| line.starts_with(" up ") && line.contains("It has no fault"))
    });
}
