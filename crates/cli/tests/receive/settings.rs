//! `--config FILE`.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use tempfile::TempDir;

use crate::signal::*;

const TUNING: &str = "rate = 250_000\ncenter = '406.025MHz'\nsample-format = 'cu8'\n";

/// A folder with a recording in it, and a folder of settings in that.
struct Home(TempDir);

impl Home {
    fn with(settings: impl AsRef<[u8]>) -> Self {
        let home = Self(TempDir::new().unwrap());
        fs::create_dir(home.path("etc")).unwrap();
        fs::write(home.path("etc/s.toml"), settings).unwrap();
        fs::write(home.path("samples"), encode(&IQ, "u8")).unwrap();
        home
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn call(&self, args: &str) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lut406"));
        command.current_dir(&self.0).env("HOME", self.0.path()).env("USERPROFILE", self.0.path());
        command.args(args.split_whitespace()).output().unwrap()
    }

    #[track_caller]
    fn run(&self, args: &str) -> String {
        let output = self.call(&format!("{args} --config etc/s.toml"));
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    #[track_caller]
    fn refusal(&self, args: &str) -> String {
        let output = self.call(&format!("{args} --config etc/s.toml"));
        let log = String::from_utf8(output.stderr).unwrap();
        assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0), "{log}");
        log
    }
}

#[test]
fn settings_give_what_their_flags_give() {
    let home = Home::with(format!(
        "{TUNING}ppm = -2.5\nlocation = [47.5, -4]\nstation = '--ridge=1'\nexplain = true\n\
         swap-iq = false\noutput = 'json'\n"
    ));
    let flags = "--rate 250k --center 406.025MHz --sample-format cu8 --ppm -2.5 --location 47.5,-4 \
                 --station=--ridge=1 --explain --output json";
    let expected = home.call(&format!("replay samples {flags}")).stdout;
    assert!(String::from_utf8_lossy(&expected).contains(&id(1)));
    assert_eq!(home.run("replay samples").as_bytes(), expected);
    assert_eq!(home.call("--config etc/s.toml replay -- samples").stdout, expected);
}

#[test]
fn a_flag_wins_over_a_table_and_a_table_over_the_top() {
    let home =
        Home::with(format!("{TUNING}station = 'top'\noutput = 'json'\n[replay]\nstation = 'own'"));
    assert!(home.run("replay samples").contains(r#""station":"own""#));
    assert!(home.run("replay samples --station typed").contains(r#""station":"typed""#));
}

#[test]
fn a_flag_replaces_a_list_and_a_setting_that_it_excludes() {
    let home = Home::with(format!("{TUNING}orbits = ['a', 'b']\ndownlink = 'leosar'"));
    let log = home.call("replay samples --orbits typed.csv --config etc/s.toml").stderr;
    let log = String::from_utf8(log).unwrap();
    assert!(log.contains("typed.csv") && !log.contains("etc"), "{log}");
    let home = Home::with(format!("{TUNING}downlink = 'leosar'"));
    assert!(home.run("replay samples --band 406.05M").contains(&id(1)));
}

#[test]
fn one_file_serves_every_command_and_its_paths_start_from_its_folder() {
    let home = Home::with(format!(
        "{TUNING}db = 'h.db'\nsave-bursts = '~/bursts'\ngain = 30\n\
         [prune]\nmax-size = '1B'\n[listen]\nhttp = 8406"
    ));
    home.run("replay samples");
    let saved = || fs::read_dir(home.path("bursts")).unwrap().count();
    assert!(home.path("etc/h.db").exists() && saved() > 0);
    assert!(home.run("history").contains(&id(1)));
    home.run("prune");
    assert_eq!((home.run("history"), saved()), (String::new(), 0));
}

#[test]
fn a_file_as_notepad_saves_it_and_people_spell_it_is_the_same() {
    let text =
        "\u{FEFF}Rate\u{A0}= 2.5e5 # S/s\r\n--centre = 406025000\r\nsample_format = \"CU8\"\r\n";
    let expected = Home::with(TUNING).run("replay samples");
    assert_eq!(Home::with(text).run("replay samples"), expected);
    let wide: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(Home::with(wide).run("replay samples"), expected);
}

#[test]
fn a_mistake_is_named_with_its_line_and_the_way_out() {
    for (lines, line, words) in [
        ("on-alret = 'x'", 2, "`on-alret` is not a setting of replay; the nearest is `on-alert`"),
        ("[prune]\nolder_then = '1y'", 3, "the nearest is `older-than`"),
        ("[lisen]\ngain = 3", 2, "the nearest is [listen]"),
        ("frequency = '406.025M'", 2, "put it under [homer] or [inspect]"),
        ("[prune]\nbias-tee = true", 3, "put it under [listen]"),
        ("config = 'other.toml'", 2, "is not a setting"),
        ("rate = 2.4M", 2, "write lines like"),
        ("station = “ridge”", 2, "straight quotes"),
        ("rate = 'fast'", 2, "invalid value 'fast' for '--rate"),
        ("search = 'slow'", 2, "possible values: quick, deep"),
        ("explain = 'no'", 2, "is true or false"),
        ("db = true", 2, "takes a number, or text in quotes"),
        ("on-alert = ['a', 'b']", 2, "takes one value"),
        ("swap-iq = true\nswap_iq = false", 3, "`swap-iq` is set on line 2 too"),
        ("ppm = 1\nppm = 2", 3, "keep one of the two"),
        (r#"db = "C:\Users\me\h.db""#, 2, "in single quotes"),
        (r#"db = "data\new.db""#, 2, "in single quotes"),
        (r#"on-alert = "C:\tools\notify.bat""#, 2, "in single quotes"),
    ] {
        let log = Home::with(format!("# A station\n{lines}")).refusal("replay samples");
        assert!(log.contains(&format!("s.toml, line {line}:")) && log.contains(words), "{log}");
    }
    let log = Home::with("exercise = true").refusal("replay samples");
    assert!(log.contains("With the settings in etc") && log.contains("--on-alert"), "{log}");
}

#[test]
fn a_password_is_not_repeated_and_a_missing_file_is_not_passed_over() {
    for line in ["mqtt = mqtt://me:secret@host", "mqtt = 'mqt://me:secret@host'"] {
        let home = Home::with(line);
        assert!(!home.refusal("replay samples").contains("secret"));
        fs::remove_file(home.path("etc/s.toml")).unwrap();
        assert!(home.refusal("replay samples").contains("cannot read the settings"));
    }
}
