//! CSV columns, which programs may find by number.

use crate::data::list;
use crate::scene::Scene;

#[track_caller]
fn assert_columns(table: &str, scene: &Scene, args: &str) {
    let released = list("columns").into_iter().filter(|(name, _)| name == table);
    let released = released.map(|(_, columns)| columns).collect::<Vec<_>>().join(",");
    let released: Vec<_> = released.split(',').collect();
    let printed = scene.print(&format!("{args} --output csv"));
    let header = printed.lines().next().expect("a header").split(',');
    assert_eq!(header.take(released.len()).collect::<Vec<_>>(), released, "{args}");
}

#[test]
fn records_keep_their_columns() {
    let scene = Scene::new("fgb");
    for args in [
        "replay scene.sigmf-meta --search quick --db history.db",
        "history --db history.db",
        "decode 2024F72524FFBFF",
        r#"encode {"protocol":"standard_test","country_code":227}"#,
    ] {
        assert_columns("record", &scene, args);
    }
}

#[test]
fn explanations_keep_their_columns() {
    assert_columns("explanation", &Scene::empty(), "decode --explain 2024F72524FFBFF");
}

#[test]
fn bench_keeps_its_columns() {
    assert_columns("bench", &Scene::empty(), "bench --rate 250k --runs 1");
}

#[test]
fn fixes_keep_their_columns() {
    assert_columns("locate", &Scene::with_orbits(), "locate passes.csv --orbits invented.tle");
}

#[test]
fn inspections_keep_their_columns() {
    assert_columns("inspect", &Scene::new("--cn0 70 fgb,self-test"), "inspect scene.sigmf-meta");
}
