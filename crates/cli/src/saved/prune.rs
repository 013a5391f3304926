//! Removes old bursts, and no file that is not one.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::Context;
use jiff::civil::DateTime;
use lut406_station::Retention;

use super::names::{EXTENSIONS, TIME_FORMAT, UNDECODED};

#[derive(Default)]
struct Saved {
    files: Vec<PathBuf>,
    bytes: u64,
    written: Option<SystemTime>,
}

/// Goes by when each burst was saved. Returns how many went, and their bytes.
pub fn prune(folder: &Path, keep: Retention) -> anyhow::Result<(u64, u64)> {
    let mut bursts = list(folder).with_context(|| format!("cannot read {}", folder.display()))?;
    bursts.sort_by_key(|burst| burst.written);
    let total: u64 = bursts.iter().map(|burst| burst.bytes).sum();
    let (mut count, mut freed) = (0, 0);
    for burst in bursts {
        let is_old = burst.written < keep.since.map(SystemTime::from);
        if !is_old && keep.max_bytes.is_none_or(|max| total - freed <= max) {
            break;
        }
        for file in &burst.files {
            fs::remove_file(file).with_context(|| format!("cannot remove {}", file.display()))?;
        }
        (count, freed) = (count + 1, freed + burst.bytes);
    }
    Ok((count, freed))
}

fn list(folder: &Path) -> std::io::Result<Vec<Saved>> {
    let mut by_stem: BTreeMap<String, Saved> = BTreeMap::new();
    for file in fs::read_dir(folder)? {
        let file = file?;
        let (name, facts) = (file.file_name(), file.metadata()?);
        if let Some(stem) = name.to_str().and_then(stem).filter(|_| facts.is_file()) {
            let burst = by_stem.entry(stem.into()).or_default();
            burst.files.push(file.path());
            burst.bytes += facts.len();
            burst.written = burst.written.max(Some(facts.modified()?));
        }
    }
    Ok(by_stem.into_values().collect())
}

/// The name without its extension, if it is one that we give.
fn stem(name: &str) -> Option<&str> {
    let (stem, extension) = name.rsplit_once('.')?;
    let (when, rest) = stem.split_once('_')?;
    let (id, copy) = rest.split_once('_').unwrap_or((rest, "1"));
    let is_offset =
        when.strip_suffix('s').is_some_and(|s| s.len() >= 10 && s.parse::<f64>().is_ok());
    let is_id = matches!(id.len(), 15 | 23) && id.chars().all(|c| c.is_ascii_hexdigit());
    let is_ours = EXTENSIONS.contains(&extension)
        && (is_offset || DateTime::strptime(TIME_FORMAT, when).is_ok())
        && (is_id || id == UNDECODED)
        && copy.parse::<u32>().is_ok();
    is_ours.then_some(stem)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn knows_our_names_from_those_that_a_user_gave() {
        let ours =
            ["20260603T083011.520Z_2024F72524FFBFF.sigmf-data", "000000.520s_undecoded_2.csv"];
        assert!(ours.into_iter().all(|name| stem(name).is_some()));
        for name in [
            "20260603T083011.520Z_2024F72524FFBFF_keep.sigmf-data",
            "20260603T083011.520Z_2024F72524FFBFF.wav",
            "night_2024F72524FFBFF.sigmf-meta",
            "notes.csv",
        ] {
            assert_eq!(stem(name), None, "{name}");
        }
    }
}
