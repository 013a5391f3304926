//! Measures a beacon's bursts against the limits of C/S T.001 and T.018.
//!
//! A [`Gate`], which is an energy detector, cuts bursts out of a stream, however faulty they are.
//! An [`Inspector`] measures each by the standard's own definitions, with no pull towards nominal
//! values, and gives a [`Report`]. A check passes or fails only if its whole uncertainty does.
//! An [`Inspected`] gives a report as JSON or CSV, and an [`Examination`] gathers the bursts,
//! the homer and the papers of one beacon into a verdict and a page.
//!
//! ```
//! use lut406_conformance::{Gate, Inspector, Setup, Verdict};
//! use lut406_message::Message;
//! use lut406_synth::{Beacon, Scene};
//!
//! let mut beacon = Beacon::new(Message::test_fgb(227, 1, None)?).at(0.3).with_cn0(70.0);
//! beacon.tolerances.bit_rate_hz = 407.0;
//! let scene = Scene::iq(250e3, 406.05e6, 1.0).with_beacon(beacon);
//! let mut gate = Gate::new(250e3, Some(406.05e6), 0.0);
//! let specimens = gate.push(&scene.source()?.into_samples().to_complex(), false);
//! let report = Inspector::new(Setup::default()).inspect(&specimens[0], &[]).unwrap();
//! assert_eq!(report.check("bit_rate_bps").unwrap().verdict, Verdict::Fail);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod check;
mod clock;
mod coding;
mod document;
mod earlier;
mod energy_detector;
mod examination;
mod fgb;
mod flaw;
mod homer;
mod inspector;
mod label;
mod limits;
mod measured;
mod obstacle;
mod outcome;
mod particulars;
mod plot;
mod power;
mod quantity;
mod reading;
mod schedule;
mod series;
mod setup;
mod sgb;
mod spectrum;
mod stability;
mod track;
mod transition;
mod trend;

pub use check::{Check, Verdict};
pub use clock::{ClockError, ClockFault};
#[doc(hidden)]
pub use document::words;
pub use document::{Inspected, html_page, summary_page};
pub use earlier::Earlier;
pub use energy_detector::{Gate, Specimen};
pub use examination::Examination;
pub use flaw::Flaw;
pub use homer::HomerReport;
pub use inspector::{Inspector, NOT_MEASURED, Report};
pub use label::Label;
pub use obstacle::Obstacle;
pub use outcome::{Finding, Outcome};
pub use particulars::Particulars;
pub use plot::{Line, LineKind, Plot};
pub use setup::Setup;
