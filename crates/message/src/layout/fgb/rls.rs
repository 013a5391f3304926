//! The return link service (RLS) location protocol (T.001 A3.3.7).

use super::identity::TrailingMmsi;
use super::standard::source_and_homing;
use crate::bits::Raw;
use crate::fields::key;
use crate::layout::coder::Coder;
use crate::layout::coding::{Coding, FLAG, NUMBER, Reading, Table};
use crate::layout::location::{Grid, GridKind, Offsets};
use crate::{BeaconType, Country, Fault, Provider};

/// Bits 67 to 85, in halves of a degree. The ELT(DT) protocol has the same.
pub(super) const GRID: Grid = Grid {
    first_bit: 67,
    fraction_bits: 1,
    steps_per_degree: 2,
    no_fix_fractions: [1, 1],
    kind: GridKind::Coarse,
};

/// Bits 115 to 132.
pub(super) const OFFSETS: Offsets = Offsets { first_bit: 115, minute_bits: 4, largest_minutes: 15 };

const TYPES: Table<BeaconType> = Table(&[
    (0, BeaconType::Elt),
    (1, BeaconType::Epirb),
    (2, BeaconType::Plb),
    (3, BeaconType::Test),
]);

/// With an MMSI, codes 0 and 1 are the first and second EPIRB on the vessel.
const TYPES_WITH_MMSI: Table<BeaconType> = Table(&[
    (0, BeaconType::Epirb),
    (1, BeaconType::Epirb),
    (2, BeaconType::Plb),
    (3, BeaconType::Test),
]);

pub(crate) const PROVIDERS: Table<Provider> =
    Table(&[(1, Provider::Galileo), (2, Provider::Glonass), (3, Provider::Bds)]);

pub(super) fn fields(c: &mut Coder, country: Country, long: bool) {
    let beacon_type = if c.marker(43..=46, 0b1111, "coded with an MMSI", |f| f.mmsi.is_some()) {
        c.field(47..=66, key!(mmsi), TrailingMmsi(country));
        let beacon_type = c.field(41..=42, key!(beacon_type), TYPES_WITH_MMSI);
        if beacon_type == Some(BeaconType::Epirb) {
            c.field(42..=42, key!(beacon_number), NUMBER.or(0));
        }
        beacon_type
    } else {
        let beacon_type = c.field(41..=42, key!(beacon_type), TYPES);
        c.field(43..=52, key!(tac), TruncatedTac::of(beacon_type));
        c.field(53..=66, key!(serial_number), NUMBER);
        beacon_type
    };
    c.derive(key!(test_protocol), beacon_type == Some(BeaconType::Test));
    source_and_homing(c, 107);
    capability(c, 109);
    c.flag(111, key!(rls_received_automatic));
    c.flag(112, key!(rls_received_manual));
    if long {
        c.field(113..=114, key!(rls_provider), PROVIDERS.or(1));
    }
    c.position(&GRID, long.then_some(&OFFSETS));
}

/// Two bits for the return link messages that a beacon accepts. T.018 has the same.
pub(crate) fn capability(c: &mut Coder, first: usize) {
    let automatic = c.field(first..=first, key!(rls_accepts_automatic), FLAG.or(1));
    let manual = c.flag(first + 1, key!(rls_accepts_manual));
    if (automatic, manual) == (Some(false), Some(false)) {
        c.warn(first..=first + 1, Fault::Impossible, "no return link message is accepted");
    }
}

/// The last three digits of a TAC, whose thousands follow from the type of beacon.
struct TruncatedTac {
    series: u32,
}

impl TruncatedTac {
    /// From 960 on, the first four bits would announce an MMSI.
    const LARGEST: u32 = 959;

    fn of(beacon_type: Option<BeaconType>) -> Self {
        let series = match beacon_type {
            Some(BeaconType::Epirb) => 1000,
            Some(BeaconType::Elt) => 2000,
            Some(BeaconType::Plb) => 3000,
            _ => 0,
        };
        Self { series }
    }
}

impl Coding for TruncatedTac {
    type Value = u32;

    fn read(&self, raw: Raw, _: usize) -> Reading<u32> {
        Reading::valid(self.series + raw as u32)
    }

    fn write(&self, tac: &u32, _: usize) -> Result<Raw, String> {
        let (first, last) = (self.series, self.series + Self::LARGEST);
        let digits = if (first..=last).contains(tac) { tac - first } else { *tac };
        (digits <= Self::LARGEST)
            .then_some(digits.into())
            .ok_or_else(|| format!("for this `beacon_type` it is from {first} to {last}"))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::{check, fgb};

    /// 39° N, 77° W.
    const PLACE: &str = "0 01001110 1 010011010";

    #[test]
    fn the_tac_of_the_footnote_with_an_offset() {
        let first = format!("1 0 0011100011 1101 01 0000101010 00000000000101 {PLACE}");
        check(
            &fgb(&first, "1 1 10 10 01 0 1000 1101 1 0011 1011"),
            json!({
                "beacon_type": "epirb", "tac": 1042, "serial_number": 5, "position": "38.85222, -77.06222",
                "rls_accepts_automatic": true, "rls_accepts_manual": false, "rls_received_automatic": true,
                "rls_received_manual": false, "rls_provider": "galileo", "hex_id": "1C7A854002BFDFF",
            }),
        );
    }

    #[test]
    fn the_types_mean_otherwise_with_an_mmsi() {
        for (code, beacon_type, number) in [
            ("00", "epirb", Some(0)),
            ("01", "epirb", Some(1)),
            ("10", "plb", None),
            ("11", "test", None),
        ] {
            let first = format!("1 0 0100000001 1101 {code} 1111 01111011100100101001 {PLACE}");
            check(
                &fgb(&first, "0 0 11 01 11 1 0000 1111 1 0000 1111"),
                json!({
                    "beacon_type": beacon_type, "beacon_number": number, "mmsi": "257506153",
                    "test_protocol": code == "11", "rls_provider": "bds", "position": "39.00000, -77.00000",
                }),
            );
        }
    }
}
