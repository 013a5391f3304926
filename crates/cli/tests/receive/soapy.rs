//! `listen` and `devices` through the real SoapySDR library, with the driver in `test_radio.cpp`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use lut406_synth::Scene;
use serde_json::json;

use crate::files::Folder;
use crate::program::{Running, lut406};
use crate::signal::*;

static MODULE: LazyLock<PathBuf> = LazyLock::new(|| {
    let module = Path::new(env!("CARGO_TARGET_TMPDIR")).join("libtest_radio.so");
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/receive/test_radio.cpp");
    let mut compiler = Command::new("c++");
    compiler.args(["-std=c++17", "-O1", "-shared", "-fPIC", source, "-lSoapySDR", "-o"]);
    assert!(compiler.arg(&module).status().expect("a C++ compiler").success());
    module
});

struct TestRadio(Folder);

impl TestRadio {
    fn playing(values: &[f32]) -> Self {
        let folder = Folder::new();
        folder.write("samples", encode(values, "f32"));
        Self(folder)
    }

    /// With no `--device` this radio is the first, but once it is unplugged a real dongle could be.
    fn start(&self, args: &str) -> Running {
        Running::start(self.plug_into(&mut lut406(args)))
    }

    /// With its root moved, the library loads none of the system's modules, some of which search
    /// the network.
    fn plug_into<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        command.env("SOAPY_SDR_ROOT", self.0.path("")).env("SOAPY_SDR_PLUGIN_PATH", &*MODULE);
        command.env("ALSA_CONFIG_PATH", "/dev/null").env("LUT406_TEST_RADIO", self.0.path(""))
    }

    fn settings(&self) -> String {
        fs::read_to_string(self.0.path("settings")).unwrap().trim().replace('\n', ", ")
    }
}

#[test]
fn lists_radios() {
    let radio = TestRadio::playing(&IQ);
    let found = json!({"label": "Test radio", "device": "driver=lut406test,serial=7"});
    assert_eq!(radio.start("devices").finish().records[0], found);
    radio.0.write("unplugged", "");
    let none = radio.start("devices --device driver=lut406test").finish();
    assert!(none.ids().is_empty());
    none.assert_says("No radio found");
}

#[test]
fn the_list_keeps_its_released_columns() {
    let (radio, mut command) =
        (TestRadio::playing(&IQ), Command::new(env!("CARGO_BIN_EXE_lut406")));
    let output = radio.plug_into(command.args(["devices", "--output", "csv"])).output().unwrap();
    let printed = String::from_utf8(output.stdout).unwrap();
    assert_eq!(printed.split([',', '\n']).take(2).collect::<Vec<_>>(), ["label", "device"]);
}

#[test]
fn listens_with_no_flags() {
    let scene = Scene::iq(1e6, 405.8e6, 1.0).with_beacon(beacon(1).at(0.3));
    let radio = TestRadio::playing(&values(scene));
    let mut running = radio.start("listen");
    assert_near(number(&running.next_record(), "frequency_hz"), BURST_HZ, 1.0);
    assert_eq!(running.terminate().ids()[0], id(1));
    assert_eq!(radio.settings(), "rate 1000000, frequency 405800000, agc 0, LNA 30, closed 1");
}

#[test]
fn sets_what_is_asked() {
    let radio = TestRadio::playing(&IQ);
    let flags = "--gain lna=12 --antenna b --bias-tee --ppm 10 --duration 1.5";
    let outcome =
        radio.start(&format!("listen --device driver=lut406test {TUNED} {flags}")).finish();
    assert_near(number(&outcome.records[0], "frequency_hz"), BURST_HZ * (1.0 + 10e-6), 1.0);
    let set = "antenna B, rate 250000, frequency 406025000, agc 0, LNA 12, bias_tx true, \
               bias_tx false, closed 1";
    assert_eq!(radio.settings(), set);
}

#[test]
fn says_what_the_radio_cannot_do() {
    let radio = TestRadio::playing(&IQ);
    for (flags, words) in [
        ("--rate 2.4M", "--rate takes 250 kS/s, 1 MS/s, 8 MS/s"),
        ("--band 1544.5M", "it tunes 24 MHz to 1 GHz"),
        ("--antenna C", "only A, B"),
        ("--gain VGA=3", "only LNA"),
        ("--device airspy", "like driver=airspy"),
        ("--device driver=absent", "cannot open driver=absent"),
    ] {
        radio.start(&format!("listen {flags}")).finish().assert_refused(words);
    }
}

/// The radio sends one burst each second, so each time of arrival has the same fraction.
fn assert_on_the_beat_after(running: &mut Running, after_s: f64, tolerance_s: f64) {
    let toa_s = (0..).map(|_| number(&running.next_record(), "toa_s")).find(|&s| s > after_s);
    assert_near(toa_s.unwrap().fract(), TOA_S, tolerance_s);
}

#[test]
fn an_overflow_is_measured_by_the_radio_s_clock_or_else_the_computer_s() {
    for (device, tolerance_s) in [("clock=1", 1e-3), ("clock=2", 1e-3), ("driver=lut406test", 0.2)]
    {
        let radio = TestRadio::playing(&IQ);
        let mut running = radio.start(&format!("listen --device {device} {TUNED}"));
        running.wait_to_say("status");
        radio.0.write("overflow", "");
        running.wait_to_say("samples lost");
        assert_on_the_beat_after(&mut running, 3.0, tolerance_s);
        running.terminate().assert_says("in 1 gap");
    }
}

#[test]
fn a_radio_that_vanishes_or_only_times_out_is_opened_again() {
    for (fault, cause, away_s) in
        [("unplugged", "still trying", 1.0), ("stall", "reconnecting", 6.0)]
    {
        let radio = TestRadio::playing(&IQ);
        let mut running = radio.start(&format!("listen {TUNED}"));
        running.wait_to_say("status");
        let marker = radio.0.write(fault, "");
        running.wait_to_say(cause);
        fs::remove_file(marker).unwrap();
        running.wait_to_say("reconnected");
        assert_on_the_beat_after(&mut running, away_s + 1.0, 0.2);
        assert_eq!(running.terminate().code, Some(0));
        assert_eq!(radio.settings().matches("frequency 406025000").count(), 2);
    }
}

fn model(driver: &str, values: &[f32]) -> TestRadio {
    let radio = TestRadio::playing(values);
    radio.0.write("model", driver);
    radio
}

#[test]
fn each_radio_is_set_in_its_own_way() {
    for (driver, flags, set, words) in [
        ("RTLSDR", "--rate 2.4M --gain 99", "TUNER 49.6", "librtlsdr 2.0"),
        ("Airspy", "", "rate 2500000, frequency 405800000, agc 0, LNA 9, MIX 6, VGA 11", "LNA=9"),
        ("Airspy", "--gain 45", "LNA 14, MIX 12, VGA 13", "from 4 to 39 dB"),
        (
            "HackRF",
            "",
            "rate 8000000, frequency 405800000, bandwidth 1750000, agc 0, AMP 0, LNA 32, VGA 24",
            "8 MS/s",
        ),
        ("HackRF", "--gain 80 --rate 2.4M", "AMP 0, LNA 40, VGA 40", "2.4 MS/s"),
        ("SDRplay", "", "bandwidth 1536000, agc 1", "automatic gain"),
        ("SDRplay", "--gain 10", "IFGR 49", "IFGR=49"),
        ("SDRplay", "--gain 30", "IFGR 29", "IFGR=29"),
        ("PlutoSDR", "", "bandwidth 1000000, agc 0, PGA 55", "55.0 dB"),
    ] {
        let radio = model(driver, &IQ);
        let mut running = radio.start(&format!("listen --search quick {flags}"));
        running.wait_to_say("status");
        running.terminate().assert_says(words);
        assert!(radio.settings().contains(set), "{driver} {flags}: {}", radio.settings());
    }
}

#[test]
fn what_a_driver_would_only_echo_is_refused() {
    for (flags, words) in
        [("--rate 2.4M", "--rate takes 10 MS/s, 2.5 MS/s"), ("--gain LNA=40", "from 0 to 15")]
    {
        model("Airspy", &IQ).start(&format!("listen {flags}")).finish().assert_refused(words);
    }
}

#[test]
fn an_airspy_shows_its_clipping_and_does_not_spin_when_unplugged() {
    let radio = model("Airspy", &IQ.iter().map(|x| 1e4 * x).collect::<Vec<_>>());
    let mut running = radio.start("listen --search quick");
    assert!(!running.wait_to_say("clipping").contains("clipping 0.0%"));
    radio.0.write("unplugged", "");
    running.wait_to_say("no samples for 5 s");
    // One every 5 ms for those 5 s, and as many again while it is closed.
    assert!(fs::metadata(radio.0.path("futile reads")).unwrap().len() < 2000);
}

#[test]
fn a_pluto_that_has_gone_names_the_way_out() {
    let radio = model("PlutoSDR", &IQ);
    let mut running = radio.start("listen --search quick --give-up 2");
    running.wait_to_say("status");
    radio.0.write("unplugged", "");
    let outcome = running.finish();
    outcome.assert_says("must be restarted to find it");
    assert_eq!(outcome.code, Some(1));
}

#[test]
fn a_server_s_radio_is_chosen_and_not_its_sound_card() {
    let found = json!({"label": "Dongle", "device": "driver=lut406test,remote:driver=rtlsdr"});
    let mut records = model("remote", &IQ).start("devices").finish().records;
    records.retain(|radio| radio["device"].as_str().unwrap().starts_with("driver="));
    assert_eq!(records, [found]);
}

#[test]
fn dongles_that_share_a_serial_are_not_taken_for_each_other() {
    let radio = model("twins", &IQ);
    let found = radio.start("devices").finish().records;
    assert!(found[1]["label"].as_str().unwrap().contains("cannot be chosen"));
    radio.start("listen --duration 0.2").finish().assert_says("only the first can be opened");
    radio.start("listen --device rtl=1").finish().assert_refused("opened number 0 instead of 1");
}

#[test]
fn two_channels_are_an_array() {
    let mut beacon = beacon(1).at(0.3);
    beacon.direction_deg = 60.0;
    let mut scene = Scene::iq(1e6, 405.8e6, 1.0).with_beacon(beacon);
    scene.array = Some("line:2:0.3".parse().unwrap());
    let radio = TestRadio::playing(&values(scene));
    radio.start("listen --array 2").finish().assert_refused("channel count is 1");
    radio.0.write("model", "pair");
    let direction = radio.start("listen --array line:2:0.3").next_record()["direction"].clone();
    let [one, other] = ["relative_deg", "other_deg"].map(|name| direction[name].as_f64().unwrap());
    assert_near(one.min(other), 60.0, 2.0);
    assert_near(one.max(other), 300.0, 2.0);
}
