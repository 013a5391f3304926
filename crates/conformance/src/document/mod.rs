//! Reports as documents: JSON and CSV for programs, and a page for people.

mod html;
mod inspected;
mod json;
mod method;
mod svg;
#[doc(hidden)]
pub mod words;

pub use html::{html_page, summary_page};
pub use inspected::Inspected;
