//! The aircraft operator's three-letter designator.

use super::coder::Coder;
use super::coding::Coding;
use crate::bits::{Raw, Span};
use crate::fields::Key;

/// Sent when the operator has no designator (T.001 A3.3.8.3, T.018 Table 3.1).
const NO_OPERATOR: &str = "ZGA";

/// The same in five bits a letter.
pub(super) const SHORT_NO_OPERATOR: Raw = 0b10001_01011_11000;

impl Coder {
    /// A designator, or the code that says there is none.
    pub fn operator(&mut self, span: Span, key: Key<String>, coding: impl Coding<Value = String>) {
        let slot = key.slot;
        if let Some(wanted) = self.wanted().filter(|wanted| wanted.no_operator == Some(true)) {
            slot(wanted).get_or_insert_with(|| NO_OPERATOR.into());
        }
        if self.field(span, key, coding).is_some_and(|letters| letters == NO_OPERATOR) {
            (*slot(&mut self.found), self.found.no_operator) = (None, Some(true));
            if let Some(row) = self.rows.last_mut() {
                row.meaning = format!("none ({NO_OPERATOR})");
            }
        }
    }
}
