//! Reports as documents: JSON and CSV for programs, and a page for people.

mod html;
mod inspected;
mod json;
mod svg;
#[doc(hidden)]
pub mod words;

pub use html::html_page;
pub use inspected::Inspected;
