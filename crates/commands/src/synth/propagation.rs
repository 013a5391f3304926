//! Echoes and impulses as they are written on the command line.

use anyhow::bail;
use lut406_synth::{Echo, Fading, Impulses};

use super::values::number;

/// `SECONDS:DB[:M_PER_S[:SHARE]]`
pub fn parse_echo(text: &str) -> anyhow::Result<Echo> {
    let fading = |delay_s, db, speed_m_s, direct_share| {
        Echo::new(delay_s, db).with_fading(Fading::new(speed_m_s, direct_share))
    };
    Ok(match numbers(text).as_deref() {
        Some(&[delay_s, db]) => Echo::new(delay_s, db),
        Some(&[delay_s, db, speed_m_s]) => fading(delay_s, db, speed_m_s, 0.0),
        Some(&[delay_s, db, speed_m_s, direct_share]) => {
            fading(delay_s, db, speed_m_s, direct_share)
        }
        _ => bail!("give a delay in seconds and a strength in dB, such as 20e-6:-6"),
    })
}

/// `PER_S:DB[:DB]`
pub fn parse_impulses(text: &str) -> anyhow::Result<Impulses> {
    Ok(match numbers(text).as_deref() {
        Some(&[rate_hz, db]) => Impulses::new(rate_hz, db..=db),
        Some(&[rate_hz, weakest_db, strongest_db]) => {
            Impulses::new(rate_hz, weakest_db..=strongest_db)
        }
        _ => bail!("give a number a second and a range of dB over the noise, such as 200:20:50"),
    })
}

fn numbers(text: &str) -> Option<Vec<f64>> {
    text.split(':').map(|part| number(part.trim()).ok()).collect()
}
