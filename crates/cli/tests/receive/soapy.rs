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

    fn start(&self, args: &str) -> Running {
        Running::start(self.plug_into(&mut lut406(args)))
    }

    /// With its root moved, the library loads none of the system's modules, some of which search
    /// the network.
    fn plug_into<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        command.env("SOAPY_SDR_ROOT", self.0.path("")).env("SOAPY_SDR_PLUGIN_PATH", &*MODULE);
        command.env("LUT406_TEST_RADIO", self.0.path(""))
    }

    fn settings(&self) -> String {
        fs::read_to_string(self.0.path("settings")).unwrap().trim().replace('\n', ", ")
    }
}

#[test]
fn lists_radios() {
    let radio = TestRadio::playing(&IQ);
    let found = json!({"label": "Test radio", "device": "driver=lut406test,serial=7"});
    assert_eq!(radio.start("devices").finish().records, [found]);
    radio.0.write("unplugged", "");
    let none = radio.start("devices").finish();
    assert!(none.ids().is_empty());
    none.assert_says("No radio found");
    radio.start("listen").finish().assert_refused("no radio found");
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
    let set = "antenna B, rate 250000, frequency 406025000, agc 0, LNA 12, bias_tx true, closed 1";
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
        ("--device rtlsdr", "like driver=rtlsdr"),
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
    for (device, tolerance_s) in [("clock=1", 1e-3), ("driver=lut406test", 0.2)] {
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
