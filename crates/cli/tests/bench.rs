//! `lut406 bench`, as a user runs it.

use std::process::{Command, Output};

use serde_json::Value;

fn bench(args: &str) -> Output {
    Command::new(env!("CARGO_BIN_EXE_lut406")).arg("bench").args(args.split(' ')).output().unwrap()
}

#[test]
fn every_burst_comes_out_right() {
    let output = bench("--rate 1.024M --sample-format cs8 --threads 2 --runs 1 --output json");
    assert!(output.status.success(), "{output:?}");
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(report["rate_hz"], 1.024e6);
    assert_eq!(report["sample_format"], "cs8");
    assert_eq!((&report["threads"], &report["runs"]), (&2.into(), &1.into()));
    assert!(report["bursts_sent"].as_u64().unwrap() > 80, "{report}");
    assert_eq!(report["bursts_decoded"], report["bursts_sent"]);
    assert_eq!(report["wrong_records"], 0);
    for name in ["quick_times_real_time", "deep_times_real_time", "full_band_bursts_per_s"] {
        assert!(report[name].is_f64(), "{name} in {report}");
    }
    for downlink in ["sarr_1", "sarr_2", "galileo"] {
        assert!(report[format!("{downlink}_times_real_time")].is_f64(), "{downlink} in {report}");
    }
    for stage in ["front_end", "quick_stage", "deep_stage"] {
        for name in [format!("{stage}_times_real_time"), format!("{stage}_bound_times_real_time")] {
            assert!(report[&name].as_f64().is_some_and(|speed| speed > 0.0), "{name} in {report}");
        }
    }
}

#[test]
fn a_rate_out_of_range_is_a_wrong_call() {
    for args in ["--rate 48k", "--rate -1", "--rate 60M --sample-format cf32"] {
        let output = bench(args);
        assert_eq!(output.status.code(), Some(2), "{args}");
        assert!(String::from_utf8_lossy(&output.stderr).contains("--rate must be from 100 kS/s"));
    }
}
