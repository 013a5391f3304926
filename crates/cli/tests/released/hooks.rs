//! What a station gives the commands that it runs.

use crate::data::{assert_fields, list};
use crate::scene::Scene;

#[test]
fn commands_keep_their_variables_and_input() {
    let scene = Scene::new("--cn0 60 fgb,lat=46.52,lon=-4.31");
    scene.json(
        "replay scene.sigmf-meta --search quick --station ridge --exercise \
         --on-alert env>alert.env;cat>alert.json --on-burst env>burst.env;cat>burst.json",
    );
    let read = |name: String| std::fs::read_to_string(scene.path(&name)).unwrap();
    for (hook, names) in list("variables") {
        let given = read(format!("{hook}.env"));
        for name in names.split(' ') {
            let is_it = |line: &str| line.starts_with(&format!("LUT406_{name}="));
            assert!(given.lines().any(is_it), "--on-{hook} lacks LUT406_{name}");
        }
        assert_fields("hook", [&serde_json::from_str(&read(format!("{hook}.json"))).unwrap()]);
    }
}
