//! What programs may rely on since release 301b92c: calls, JSON fields, CSV columns and routes.
//!
//! The lists in `data` are those of that release's binary. A later release adds to them, and
//! nothing in them is ever changed or removed. `.ci/api` does the same for the Rust API.

mod calls;
mod csv;
mod data;
mod json;
#[expect(dead_code, reason = "the tests of receiving use the rest")]
#[path = "../receive/program.rs"]
mod program;
mod routes;
mod scene;
