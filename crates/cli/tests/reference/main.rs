//! The parts of the manual that must follow the program exactly.

mod commands;
mod schema;

/// A file of `docs/reference`.
fn published(name: &str) -> String {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/reference");
    // Git may have changed the line endings on Windows.
    std::fs::read_to_string(format!("{folder}/{name}")).unwrap().replace("\r\n", "\n")
}
