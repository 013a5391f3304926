//! What can be said of soft bits that gave no message.

use lut406_bch::Code;
use lut406_message::codes::{FGB_FIRST, SGB};
use lut406_message::{Message, Tail, TailKind};

use crate::judge::Format;
use crate::limits::{FIRST_GENERATION_DOUBT, MAX_LLR};
use crate::soft_bits::{SoftBits, capped, expected_errors};

/// Bits that are this sure of themselves would have been decoded, had they been sent right. Noise is
/// expected to turn fewer than one in 100 of them, and either code corrects more than twice that.
const CLEAR_ERROR_RATE: f64 = 0.01;

/// With more errors than one in ten, hardly a digit of an ID would be right.
const HOPELESS_ERROR_RATE: f64 = 0.1;

/// Nothing in this has been checked, and it must never be shown as a fact.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Guess {
    /// Whether the field with the ID came clearly, so that noise is not why it failed.
    pub is_clear: bool,
    /// The likeliest hex ID.
    pub hex_id: Option<String>,
    /// The mode, if that at least is nearly certain.
    pub self_test: Option<bool>,
}

impl Guess {
    /// The most that can be made of `soft`.
    pub fn new(format: Format, soft: &SoftBits<'_>) -> Self {
        let code: &Code = match format {
            Format::FirstGeneration | Format::Stored => &FGB_FIRST,
            Format::SecondGeneration(_) => &SGB,
        };
        let Some(llrs) = soft.llrs.get(..code.word_bits()) else { return Self::default() };
        let error_rate = expected_errors(llrs) / llrs.len() as f64;
        let hex_id = || {
            // Unless a codeword is likelier than that the parity is wrong, the data stand as they came.
            let nearest = code.decode_soft(&capped(llrs, MAX_LLR));
            let received: Vec<_> = llrs[..code.data_bits()].iter().map(|&llr| llr < 0.0).collect();
            let word = if nearest.doubt(1.0) < 0.5 { nearest.word } else { code.encode(&received) };
            let message = match (format, TailKind::after(&word)) {
                (Format::SecondGeneration(standard), _) => {
                    Message::from_sgb(&word, false, 0, standard)
                }
                (_, TailKind::Short) => {
                    Message::from_fgb(&word, Tail::Short(&[false; 6]), false, 0)
                }
                _ => Message::from_fgb(&word, Tail::Missing, false, 0),
            };
            Some(message.ok()?.hex_id().to_owned())
        };
        Self {
            is_clear: error_rate < CLEAR_ERROR_RATE,
            hex_id: (error_rate < HOPELESS_ERROR_RATE).then(hex_id).flatten(),
            self_test: (soft.mode_odds + soft.sync_odds <= FIRST_GENERATION_DOUBT)
                .then_some(soft.self_test),
        }
    }
}
