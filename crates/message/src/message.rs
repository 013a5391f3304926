//! A decoded message, and what can be asked of it.

use crate::bits::{self, Bits};
use crate::checksum::registration_checksum;
use crate::layout::{Coder, Layout};
use crate::{
    BeaconType, Category, Country, Explanation, Fault, Fields, Format, Generation, Integrity,
    Position, Standard, TacSeries, Warning, Waveform,
};

pub(crate) const NORMAL_SYNC: &str = "FFFE2F";
pub(crate) const SELF_TEST_SYNC: &str = "FFFED0";

/// The 50 zero bits before a message, less the two that fill its first digit.
pub(crate) const PREAMBLE: &str = "000000000000";

/// The length of a second of latitude.
const KM_PER_ARCSEC: f64 = 1.852 / 60.0;

/// A beacon's message, or its ID alone.
///
/// It comes from text ([`parse`](Self::parse)), from a demodulator ([`from_fgb`](Self::from_fgb),
/// [`from_sgb`](Self::from_sgb), [`from_narrowband`](Self::from_narrowband)) or from fields
/// ([`encode`](Self::encode), [`from_json`](Self::from_json)).
#[derive(Clone, Debug, PartialEq)]
pub struct Message {
    pub(crate) layout: Layout,
    pub(crate) bits: Bits,
    hex: Option<String>,
    pub(crate) hex_id: String,
    pub(crate) fields: Box<Fields>,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) integrity: Integrity,
    pub(crate) corrected_bits: usize,
}

impl Message {
    /// Reads what is known of `bits`.
    pub(crate) fn read(layout: Layout, bits: Bits, integrity: Integrity) -> Self {
        let mut coder = Coder::reading(bits);
        layout.walk(&mut coder);
        let Coder { bits, found, warnings, .. } = coder;
        let is_message = bits.knows(86..=86) && bits.knows(25..=25);
        let hex = is_message.then(|| bits::to_hex(bits.slice(layout.extent(&bits).0)));
        let hex_id = bits::to_hex(&layout.id(&bits));
        let fields = Box::new(found);
        Self { layout, bits, hex, hex_id, fields, warnings, integrity, corrected_bits: 0 }
    }

    /// Adds what the sync pattern or spreading code said, and the count of bits corrected.
    pub(crate) fn received(mut self, self_test: Option<bool>, corrected_bits: usize) -> Self {
        self.fields.self_test = self.fields.self_test.max(self_test);
        Self { corrected_bits, ..self }
    }

    /// The warnings that are evidence of wrong bits, and not just advice.
    pub(crate) fn faults(&self) -> impl Iterator<Item = &Warning> {
        let is_advice = |fault| matches!(fault, Fault::Miscoded | Fault::Ambiguous | Fault::Slip);
        self.warnings.iter().filter(move |warning| !is_advice(warning.fault))
    }

    /// The generation of the beacon. Both messages of the 2014 draft are of the second.
    pub fn generation(&self) -> Generation {
        self.layout.generation()
    }

    /// The standard by which the message was read.
    pub fn standard(&self) -> Standard {
        self.layout.standard()
    }

    /// The signal that carries the message.
    pub fn waveform(&self) -> Waveform {
        self.layout.waveform()
    }

    /// The 15 Hex ID, with position bits at their defaults, or the 23 Hex ID. It has 15 digits too
    /// when only that much of a 23 Hex ID was given.
    pub fn hex_id(&self) -> &str {
        &self.hex_id
    }

    /// The ID in 15 digits, whatever the generation (T.018 3.6).
    pub fn hex_id_15(&self) -> &str {
        &self.hex_id[..15]
    }

    /// The five characters that guard a 15 Hex ID on a registration form (G.005 Annex E).
    pub fn registration_checksum(&self) -> Option<String> {
        (self.hex_id.len() == 15).then(|| registration_checksum(&self.hex_id))
    }

    /// The message after correction: bits 25 to 112 or 144 (FGB), two zeros and bits 1 to 202
    /// (SGB), or bits 25 to 176 (narrowband). `None` when only an ID is known.
    pub fn message_hex(&self) -> Option<&str> {
        self.hex.as_deref()
    }

    /// The message with all its parity, as text that [`parse`](Self::parse) reads. A self-test
    /// starts with its sync bits or, in the second generation, with a 1 (T.018 Appendix E). `None`
    /// when only an ID is known.
    pub fn full_hex(&self) -> Option<String> {
        let (sent, self_test) = (self.on_air_bits()?, self.self_test() == Some(true));
        if self.waveform() != Waveform::Sgb {
            let sync = if self_test { SELF_TEST_SYNC } else { "" };
            return Some(format!("{sync}{}", bits::to_hex(sent)));
        }
        // The message of the draft has a flag of its own.
        let mark = self_test && self.layout == Layout::Sgb;
        let hex = bits::to_hex(&[&[mark, false], sent].concat());
        // The preamble settles an alignment that a reserved rotating field leaves in doubt.
        let is_clear = Self::parse(&hex, self.standard()).is_ok_and(|read| read.bits == self.bits);
        Some(if is_clear || mark { hex } else { format!("{PREAMBLE}{hex}") })
    }

    /// The bits that follow the sync pattern or preamble on the air, with their parity: bits 25 to
    /// 112 or 144 (FGB), 1 to 250 (SGB) or 25 to 268 (narrowband). `None` when only an ID is known.
    pub fn on_air_bits(&self) -> Option<&[bool]> {
        self.hex.as_ref().map(|_| self.bits.slice(self.layout.extent(&self.bits).1))
    }

    /// Everything that the message says.
    pub fn fields(&self) -> &Fields {
        &self.fields
    }

    /// What a beacon built to the standard would not have sent, after any doubts about the text.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Each field with its bits and their meaning, in the order sent. The bits of an ID have the
    /// numbers that they have in a message.
    pub fn explain(&self) -> Vec<Explanation> {
        let mut coder = Coder::reading(self.bits.clone());
        self.layout.walk(&mut coder);
        coder.rows
    }

    /// The country of registration.
    pub fn country(&self) -> Country {
        self.fields.country_code.expect("every message and ID has a country code")
    }

    /// How much of the message its parity vouches for.
    pub fn integrity(&self) -> Integrity {
        self.integrity
    }

    /// What the sync pattern or spreading code said, or the flag in a message of the 2014 draft,
    /// or the mark that starts second-generation hex. `None` for text that carries none of them.
    pub fn self_test(&self) -> Option<bool> {
        self.fields.self_test
    }

    /// How many bits were corrected in the fields that are used.
    pub fn corrected_bits(&self) -> usize {
        self.corrected_bits
    }

    /// Where the beacon says it is.
    pub fn position(&self) -> Option<Position> {
        self.fields.position
    }

    /// The spacing of the positions that the message can give, if it is over a kilometre.
    pub fn coarse_step_km(&self) -> Option<f64> {
        let step_km = self.fields.position_step_arcsec? * KM_PER_ARCSEC;
        (step_km > 1.0).then_some(step_km)
    }

    /// The kind of beacon and whose it is, in a few words.
    pub fn description(&self) -> String {
        crate::describe::description(&self.fields)
    }

    /// Why the beacon is transmitting.
    pub fn category(&self) -> Category {
        let Fields { beacon_type, tac_series, test_protocol, .. } = *self.fields;
        // Where there is a TAC, it decides: three miscoded bits of type must not silence an alert.
        let by_type = beacon_type == Some(BeaconType::System);
        if tac_series.map_or(by_type, |series| series == TacSeries::System) {
            Category::Orbitography
        } else if self.self_test() == Some(true) {
            Category::SelfTest
        } else if test_protocol == Some(true) {
            Category::Test
        } else {
            Category::Distress
        }
    }

    /// Whether the message cancels an earlier alert.
    pub fn is_cancellation(&self) -> bool {
        self.fields.cancellation == Some(true)
    }

    /// Whether a beacon in service could have sent this: its protected bits raise no warning, but
    /// for [`Fault::Miscoded`], [`Fault::Ambiguous`] and [`Fault::Slip`]. Most random codewords
    /// fail, and so do a few real beacons: it is a prior, not a filter.
    pub fn is_plausible(&self) -> bool {
        let short = self.fields.format == Some(Format::Short);
        self.faults().all(|warning| short && *warning.bits.start() >= 107)
    }
}
