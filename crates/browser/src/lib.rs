//! What the site in `shell/` runs: a receiver in one worker, a station in another, and a dongle in
//! the page. Each has an instance of this module. `build` makes the site.
#![cfg(target_family = "wasm")]

mod demo;
mod dongle;
mod files;
mod hex;
mod news;
mod options;
mod receiver;
mod station;

use wasm_bindgen::JsError;

/// An error with its causes, for JavaScript to catch.
fn thrown(error: impl Into<anyhow::Error>) -> JsError {
    JsError::new(&format!("{:#}", error.into()))
}
