//! Writes the example of `lut406 locate`: invented satellites, and what they measure of two beacons.

use std::fmt::Write;
use std::path::PathBuf;

use anyhow::Context;
use lut406_synth::sky::{Place, Satellite, Signal};
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

fn main() -> anyhow::Result<()> {
    let folder = PathBuf::from(std::env::args().nth(1).context("name the folder to write to")?);
    let (low, medium) = (Satellite::low(), Satellite::medium());
    let elements: String = low.iter().chain(&medium).map(Satellite::elements).collect();
    std::fs::write(folder.join("invented.tle"), elements)?;

    let mut rng = Pcg64::seed_from_u64(406);
    let mut normal = |sigma: f64| sigma * rng.sample::<f64, _>(StandardNormal);
    let mut table =
        "beacon,time,frequency_hz,satellite,downlink,time_sigma_s,frequency_sigma_hz\n".to_owned();
    let hiker = Place::new("56.65, -4.62".parse()?, 300.0);
    let raft = Place::new("44.1, -12.6".parse()?, 0.0).moving([1.1, -0.6], 30_950.0);
    for (name, place, satellites, start_s, bursts, time_sigma_s) in [
        ("hiker", hiker, &low[..1], 30_000.0, 9, None),
        ("raft", raft, &medium, 30_600.0, 8, Some(20e-6)),
    ] {
        let mut astray = |it: &Satellite| it.astray(normal(600.0), [200.0; 3].map(&mut normal));
        let satellites: Vec<_> = satellites.iter().map(&mut astray).collect();
        let is_heard =
            |&time_s: &f64| satellites.iter().any(|it| it.elevation_deg(&place, time_s) > 15.0);
        for time_s in (0..).map(|it| start_s + 50.0 * f64::from(it)).filter(is_heard).take(bursts) {
            let sent = Signal { time_s, frequency_hz: 406_031_000.0 + normal(0.3) };
            for satellite in satellites.iter().filter(|it| it.elevation_deg(&place, time_s) > 15.0)
            {
                let mut heard = satellite.hear(&place, sent).context("it is up")?;
                heard.time_s += normal(time_sigma_s.unwrap_or(0.0));
                let (time, hz, number) =
                    (heard.time(), heard.frequency_hz + normal(0.25), satellite.number());
                let time_sigma = time_sigma_s.map(|it: f64| it.to_string()).unwrap_or_default();
                writeln!(table, "{name},{time:.6},{hz:.2},{number},,{time_sigma},0.25")?;
            }
        }
    }
    Ok(std::fs::write(folder.join("passes.csv"), table)?)
}
