//! `commands.md`, which is generated from the program's help.

use std::process::Command;

use crate::published;

fn lut406(args: &[&str]) -> String {
    let output = Command::new(env!("CARGO_BIN_EXE_lut406")).args(args).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn the_list_of_commands_is_up_to_date() {
    let folder = tempfile::tempdir().unwrap();
    lut406(&["manual", "--markdown", folder.path().to_str().unwrap()]);
    assert!(
        std::fs::read_to_string(folder.path().join("commands.md")).unwrap()
            == published("commands.md"),
        "docs/reference/commands.md is out of date. To generate it again, run:\n    \
         cargo run -p lut406 -- manual --markdown docs/reference"
    );
}

#[test]
fn every_flag_in_the_help_is_listed_with_its_command() {
    let page = published("commands.md");
    let under = |heading: &str| {
        let (_, rest) = page.split_once(&format!("\n{heading}\n")).expect(heading);
        rest.split("\n#").next().unwrap()
    };
    let help = lut406(&["--help"]);
    let lines = help.lines().skip_while(|it| *it != "Commands:").skip(1);
    let names = lines.take_while(|it| !it.is_empty()).filter(|it| !it.starts_with("   "));
    let names: Vec<_> = names.filter_map(|it| it.split_whitespace().next()).collect();
    assert!(names.contains(&"listen"), "{help}");
    for name in names.into_iter().filter(|&name| name != "help") {
        let section = under(&format!("## {name}"));
        let mut text = [under("# Commands and flags"), section].concat();
        for title in page.lines().filter_map(|it| it.strip_prefix("### ")) {
            if section.contains(&format!("[{title}]")) {
                text += under(&format!("### {title}"));
            }
        }
        let help = lut406(&[name, "--help"]);
        for flag in help.lines().filter_map(|it| it.strip_prefix("      --")) {
            let flag = flag.split([' ', '[']).next().unwrap();
            let is_listed = [' ', '[', '`'].map(|end| text.contains(&format!("| `--{flag}{end}")));
            assert!(is_listed.contains(&true), "{name} --{flag}");
        }
    }
}
