//! Hops a radio from one tuning to the next while it runs, and saves a moment of each.
//!
//! `retune rtlsdr FOLDER 406.05M:40 121.5M:20` writes `0.cu8` and `1.cu8`, and prints the centre,
//! the rate and the gain of each.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

use lut406_source::{Event, Radio, Samples, Source, Tuning, parse_hertz};

const DWELL_S: f64 = 0.1;

fn main() -> Result<(), Box<dyn Error>> {
    let args: Vec<_> = env::args().skip(1).collect();
    let [device, folder, first, hops @ ..] = &args[..] else {
        return Err("usage: retune DEVICE FOLDER BAND:GAIN...".into());
    };
    let mut radio = Radio::open(device, &tuning(first)?)?;
    for index in 0..=hops.len() {
        fs::write(Path::new(folder).join(format!("{index}.cu8")), dwell(&mut radio)?)?;
        let info = radio.info();
        let [center_hz, gain_db] =
            [info.center_hz, radio.gain_db()].map(|it| it.unwrap_or(f64::NAN));
        println!("{center_hz} {} {gain_db}", info.rate_hz);
        if let Some(hop) = hops.get(index) {
            radio.retune(&tuning(hop)?)?;
        }
    }
    Ok(())
}

fn tuning(text: &str) -> Result<Tuning, Box<dyn Error>> {
    let (band, gain) = text.split_once(':').ok_or("write a tuning like 406.05M:40")?;
    let mut tuning = Tuning::new(parse_hertz(band)?);
    tuning.gain = Some(gain.parse()?);
    Ok(tuning)
}

fn dwell(radio: &mut Radio) -> Result<Vec<u8>, Box<dyn Error>> {
    let (mut samples, mut bytes) = (Samples::default(), Vec::new());
    while (bytes.len() as f64) < 2.0 * DWELL_S * radio.info().rate_hz {
        match radio.read(&mut samples)? {
            Event::Samples => bytes.extend(samples.bytes(0..samples.frames())),
            Event::Notice(notice) => eprintln!("{notice}"),
            _ => {}
        }
    }
    Ok(bytes)
}
