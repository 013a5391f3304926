//! Records as text and as CSV, the same from the program and from a station's page.

pub mod brief;
pub mod csv;
