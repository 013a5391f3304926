//! What the user says of the radio and of the beacon.

use lut406_message::{Message, Standard};

use crate::Label;

/// What is known before a test. Start from the default and change fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Setup {
    /// How far the radio's clock may be off, in parts per million.
    pub clock_error_ppm: Option<f64>,
    /// Whether the radio is of laboratory grade, on a disciplined reference. A poor spectrum or
    /// stability is then the beacon's.
    pub is_reference: bool,
    /// Whether the radio sets its own gain.
    pub has_automatic_gain: bool,
    /// The width of the radio's filter, if it is narrower than the stream.
    pub bandwidth_hz: Option<f64>,
    /// The edition of T.018 that messages follow.
    pub standard: Standard,
    /// What the beacon should say.
    pub label: Label,
    /// The labels of a batch. A burst with the ID of one is held against that instead.
    pub batch: Vec<Label>,
    /// The correction that the stream's rate and centre have had, for the report to state.
    pub ppm: f64,
}

impl Setup {
    /// The same with the label that is this message's.
    pub(crate) fn for_message(&self, message: Option<&Message>) -> Self {
        let own = message.and_then(|message| self.batch.iter().find(|it| it.is_of(message)));
        Self { label: own.unwrap_or(&self.label).clone(), ..self.clone() }
    }

    /// The share by which any time or rate may be off. No crystal is worse than 200 ppm.
    pub(crate) fn clock_share(&self) -> f64 {
        self.clock_error_ppm.unwrap_or(200.0) * 1e-6
    }
}
