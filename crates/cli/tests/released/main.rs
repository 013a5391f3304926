//! What programs may rely on from releases 301b92c and 60e608c: calls, JSON fields, CSV columns,
//! routes and the variables of hooks.
//!
//! The lists in `data` are those of the releases' binaries. A later release adds to them, and
//! nothing in them is ever changed or removed. `.ci/api` does the same for the Rust API.

mod calls;
mod csv;
mod data;
#[cfg(unix)]
mod hooks;
mod json;
#[expect(dead_code, reason = "the tests of receiving use the rest")]
#[path = "../receive/program.rs"]
mod program;
mod routes;
mod scene;
