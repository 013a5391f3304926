//! What a run leaves on disk. Nothing that an earlier run wrote is lost.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use jiff::Timestamp;
use lut406_commands::inspect::read_kept;
use lut406_conformance::{Earlier, Examination, Inspected, summary_page};
use lut406_text::lines::read_text;

use crate::output::{note, say};

/// Done before the test, which costs the beacon's battery. An earlier report is moved aside now, so
/// that it cannot be taken for that of a test which is then cut short.
pub fn make_room(path: &Path) -> anyhow::Result<()> {
    let is_page = |it: &OsStr| it.eq_ignore_ascii_case("html") || it.eq_ignore_ascii_case("htm");
    ensure!(path.extension().is_some_and(is_page), "the name of the report must end in .html");
    let cannot = || format!("cannot write {}", path.display());
    let file = File::options().create(true).append(true).open(path).with_context(cannot)?;
    let earlier = file.metadata().with_context(cannot)?;
    drop(file);
    if earlier.len() == 0 {
        return fs::remove_file(path).with_context(cannot);
    }
    let made = earlier.modified().ok().and_then(|time| Timestamp::try_from(time).ok());
    let aside = unused(path, made.unwrap_or_else(Timestamp::now), ".html");
    fs::rename(path, &aside).with_context(cannot)?;
    note(format!("the earlier report is now {}", aside.display()));
    Ok(())
}

/// A name beside `path` that has its stem, the time and that ending.
fn unused(path: &Path, time: Timestamp, ending: &str) -> PathBuf {
    let name = |count: u32| {
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        let count = if count > 1 { format!("-{count}") } else { String::new() };
        name.push(format!("-{}{count}{ending}", time.strftime("%Y%m%d-%H%M%S")));
        path.with_file_name(name)
    };
    (1..).map(name).find(|it| it.symlink_metadata().is_err()).expect("a folder has an end")
}

pub fn write_report(path: &Path, page: &str) -> anyhow::Result<()> {
    // Another run may have taken the name meanwhile.
    make_room(path)?;
    fs::write(path, page).with_context(|| format!("cannot write {}", path.display()))?;
    say(&format!("Wrote {}", path.display()));
    Ok(())
}

/// The summary goes to `path`, and the reports into a new folder beside it.
pub fn write_batch(path: &Path, tests: &[&Examination], made: Timestamp) -> anyhow::Result<()> {
    let folder = unused(path, made, "");
    fs::create_dir(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
    let mut links = Vec::new();
    for (number, test) in (1..).zip(tests) {
        let name = format!("{number:02}-{}.html", test.hex_id().unwrap_or("no-id"));
        write_report(&folder.join(&name), &test.to_html())?;
        links.push(format!("{}/{name}", folder.file_name().unwrap_or_default().display()));
    }
    let lines = tests.iter().copied().zip(links.iter().map(String::as_str));
    write_report(path, &summary_page(&Vec::from_iter(lines), made))
}

/// The results that are kept from year to year.
pub struct Kept {
    file: File,
    pub earlier: Vec<Earlier>,
}

impl Kept {
    pub fn open(path: &Path) -> anyhow::Result<Self> {
        let open = || {
            let mut file = File::options().create(true).read(true).append(true).open(path)?;
            let text = read_text(&file)?;
            let bytes = fs::read(path)?;
            // An editor may have saved it in an encoding that new lines would not match.
            ensure!(str::from_utf8(&bytes).is_ok(), "it is not in UTF-8");
            let earlier = read_kept(&text)?;
            if bytes.last().is_some_and(|&last| last != b'\n') {
                writeln!(file)?;
            }
            Ok(Self { file, earlier })
        };
        open().with_context(|| format!("cannot keep results in {}", path.display()))
    }

    /// A burst without a time is dated `now`. One without an ID, or that is there, is not kept.
    pub fn add(&mut self, mut one: Inspected, now: Timestamp) -> io::Result<()> {
        let time = *one.time.get_or_insert(now);
        let Some(id) = one.report.message.as_ref().map(|it| it.hex_id()) else { return Ok(()) };
        if self.earlier.iter().any(|it| it.hex_id == id && it.time == time) {
            return Ok(());
        }
        self.file.write_all(format!("{}\n", one.to_json()).as_bytes())
    }
}
