//! Subcommands, flags and their values.

use crate::data::list;
use crate::scene::Scene;

/// The parser reads from the left, so it reaches `--help` only if it takes all that comes before.
#[test]
fn every_call_is_accepted() {
    let scene = Scene::empty();
    for (commands, choices) in list("calls") {
        for command in commands.split(' ') {
            for args in choices.split(" | ") {
                let help = scene.print(&format!("{command} {args} --help"));
                assert!(help.contains(&format!("Usage: lut406 {command}")), "{command} {args}");
            }
        }
    }
}

#[test]
fn help_and_version_answer() {
    let scene = Scene::empty();
    for args in ["--help", "-h", "help", "help replay"] {
        assert!(scene.print(args).contains("Usage: lut406"), "{args}");
    }
    for args in ["--version", "-V"] {
        assert_eq!(scene.print(args), format!("lut406 {}\n", env!("CARGO_PKG_VERSION")));
    }
}
