//! User and user-location protocols (T.001 A2, A3.3.4). The narrowband burst shares them.

use super::identity::{TrailingMmsi, kind};
use super::serial;
use crate::bits::Raw;
use crate::fields::key;
use crate::layout::baudot::{BAUDOT, BCD, Text};
use crate::layout::coder::Coder;
use crate::layout::coding::{Coding, Data, NUMBER, Reading, Table};
use crate::layout::location::{Grid, GridKind};
use crate::{
    ActivationType, BeaconType, Country, Fields, Homing, MaritimeEmergency, Mmsi, PositionSource,
    Protocol, SerialType,
};

/// Bits 37 to 39 (Table A2-A). 101 is kept for second-generation IDs, and is never sent.
pub(crate) const PROTOCOLS: Table<Protocol> = Table(&[
    (0b000, Protocol::Orbitography),
    (0b001, Protocol::AviationUser),
    (0b010, Protocol::MaritimeUser),
    (0b011, Protocol::SerialUser),
    (0b100, Protocol::NationalUser),
    (0b110, Protocol::RadioCallSignUser),
    (0b111, Protocol::TestUser),
]);

const HOMING: Table<Homing> =
    Table(&[(0, Homing::None), (1, Homing::Mhz121), (2, Homing::Sart), (3, Homing::Other)]);

pub(super) const SOURCE: Table<PositionSource> =
    Table(&[(0, PositionSource::External), (1, PositionSource::Internal)]);

const ACTIVATION: Table<ActivationType> =
    Table(&[(0, ActivationType::Manual), (1, ActivationType::ManualOrAutomatic)]);

/// Table A4.
const MARITIME_EMERGENCIES: Table<MaritimeEmergency> = Table(&[
    (0, MaritimeEmergency::Unspecified),
    (1, MaritimeEmergency::Fire),
    (2, MaritimeEmergency::Flooding),
    (3, MaritimeEmergency::Collision),
    (4, MaritimeEmergency::Grounding),
    (5, MaritimeEmergency::Listing),
    (6, MaritimeEmergency::Sinking),
    (7, MaritimeEmergency::Adrift),
    (8, MaritimeEmergency::AbandoningShip),
]);

/// Bits 108 to 132, in steps of four minutes.
const GRID: Grid = Grid {
    first_bit: 108,
    fraction_bits: 4,
    steps_per_degree: 15,
    no_fix_fractions: [0, 0],
    kind: GridKind::Whole,
};

const SIX_CHARACTERS: Text = Text::Right(&[BAUDOT; 6]);
const CALL_SIGN: Text = Text::Left(&[BAUDOT, BAUDOT, BAUDOT, BAUDOT, BCD, BCD, BCD]);
const REGISTRATION: Text = Text::Right(&[BAUDOT; 7]);
const BAUDOT_ZERO: Raw = 0b001101;

/// Bits 40 to 83, or to 85 in a protocol that has no homing code.
pub(crate) fn identity(c: &mut Coder, protocol: Protocol, country: Country) {
    let beacon_type = match protocol {
        Protocol::MaritimeUser => {
            maritime(c, country);
            ship_beacon(c)
        }
        Protocol::RadioCallSignUser => {
            c.field(40..=75, key!(call_sign), CALL_SIGN.or_spaces());
            ship_beacon(c)
        }
        Protocol::AviationUser => {
            c.field(40..=81, key!(registration), REGISTRATION.or_spaces());
            c.field(82..=83, key!(beacon_number), NUMBER.or(0));
            Some(BeaconType::Elt)
        }
        Protocol::SerialUser => serial::identity(c),
        Protocol::NationalUser | Protocol::TestUser => {
            c.field(40..=85, key!(national_use), Data);
            (protocol == Protocol::TestUser).then_some(BeaconType::Test)
        }
        _ => {
            c.field(40..=85, key!(identity_data), Data);
            let is_reference = protocol == Protocol::Orbitography;
            c.derive(key!(beacon_name), name(c).filter(|_| is_reference));
            is_reference.then_some(BeaconType::System)
        }
    };
    kind(c, beacon_type);
}

/// T.001 leaves the identity of a reference beacon open. Many have a name in seven characters, and
/// then four zeros; one in 500 other identities would pass for that.
fn name(c: &Coder) -> Option<String> {
    let raw = c.bits.get(40..=81).filter(|_| c.bits.get(82..=85) == Some(0))?;
    let Reading { value, fault } = REGISTRATION.read(raw, 42);
    let has_letters = |name: &String| name.bytes().filter(u8::is_ascii_alphabetic).count() >= 2;
    value.filter(|name| fault.is_none() && has_letters(name))
}

/// Six characters, which are the end of an MMSI if all are digits (A2.2).
fn maritime(c: &mut Coder, country: Country) {
    let all_digits = |raw| SIX_CHARACTERS.spell(raw).bytes().all(|byte| byte.is_ascii_digit());
    let is_mmsi = c.wants(|wanted| wanted.mmsi.is_some());
    if is_mmsi.unwrap_or_else(|| c.bits.get(40..=75).is_some_and(all_digits)) {
        c.field(40..=75, key!(mmsi), BaudotMmsi(TrailingMmsi(country)));
    } else {
        c.field(40..=75, key!(call_sign), SIX_CHARACTERS.or_spaces());
    }
}

fn ship_beacon(c: &mut Coder) -> Option<BeaconType> {
    c.field(76..=81, key!(specific_beacon), Text::Left(&[BAUDOT]).or(BAUDOT_ZERO));
    c.fixed(82..=83, 0);
    Some(BeaconType::Epirb)
}

/// Whether the identity ends at bit 83.
pub(crate) fn has_homing_code(protocol: Protocol) -> bool {
    use Protocol::*;
    matches!(protocol, MaritimeUser | RadioCallSignUser | AviationUser | SerialUser)
}

pub(super) fn homing(c: &mut Coder, protocol: Protocol) {
    if has_homing_code(protocol) {
        c.field(84..=85, key!(homing), HOMING.or(0));
    }
}

/// The unprotected bits of a short message (A2.9).
pub(super) fn short_tail(c: &mut Coder, protocol: Protocol) {
    if matches!(protocol, Protocol::NationalUser | Protocol::Orbitography | Protocol::Reserved(_)) {
        c.field(107..=112, key!(supplementary_data), Data);
        return;
    }
    let entered = c.switch(107, "emergency_code", |wanted: &Fields| {
        let flags = [wanted.fire, wanted.medical_help, wanted.disabled];
        wanted.maritime_emergency.is_some() || flags.iter().any(Option::is_some)
    });
    c.derive(key!(emergency_code), entered);
    let floats_free = c.found.serial_type == Some(SerialType::EpirbFloatFree);
    c.field(108..=108, key!(activation_type), ACTIVATION.or(floats_free.into()));
    if entered != Some(true) {
        c.field(109..=112, key!(supplementary_data), Data.absent_as(0));
    } else if c.found.beacon_type == Some(BeaconType::Epirb) {
        c.field(109..=112, key!(maritime_emergency), MARITIME_EMERGENCIES);
    } else {
        c.flag(109, key!(fire));
        c.flag(110, key!(medical_help));
        c.flag(111, key!(disabled));
        c.fixed(112..=112, 0);
    }
}

/// The second field of a long message. Orbitography has data in place of BCH-2 as well.
pub(crate) fn second_field(c: &mut Coder, protocol: Protocol) {
    match protocol {
        Protocol::Orbitography => drop(c.field(107..=144, key!(supplementary_data), Data)),
        Protocol::NationalUser | Protocol::Reserved(_) => {
            c.field(107..=132, key!(supplementary_data), Data);
        }
        _ => {
            c.field(107..=107, key!(position_source), SOURCE.or(1));
            c.position(&GRID, None);
        }
    }
}

/// The last six digits of an MMSI, as characters.
struct BaudotMmsi(TrailingMmsi);

impl Coding for BaudotMmsi {
    type Value = Mmsi;

    fn read(&self, raw: Raw, width: usize) -> Reading<Mmsi> {
        let digits = SIX_CHARACTERS.spell(raw).parse();
        digits.map_or(Reading::absent(), |digits| self.0.read(digits, width))
    }

    fn write(&self, mmsi: &Mmsi, width: usize) -> Result<Raw, String> {
        SIX_CHARACTERS.write(&format!("{:06}", self.0.write(mmsi, width)?), width)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::{check, fgb};

    #[test]
    fn the_examples_of_g005() {
        check(
            "5014E14806CBAC8D2DAA00",
            json!({
                "hex_id": "A029C2900D97591", "country": "Norway", "mmsi": "257743921",
                "specific_beacon": "2", "homing": "121.5_mhz", "activation_type": "manual",
            }),
        );
        check(
            "4DBDBDBC46554E8C8BD710",
            json!({
                "protocol": "radio_call_sign_user", "call_sign": "XPAO2", "specific_beacon": "1",
                "activation_type": "manual_or_automatic", "emergency_code": false,
            }),
        );
        check("A786492E70174C1", json!({"registration": "C7518", "beacon_number": 0}));
        check(
            "6D5FF07C1F07C1E02121C0",
            json!({
                "category": "test", "national_use": "1111100000111110000011111000001111100000111100",
            }),
        );
        check(
            "DDD6AF7252000C8C236CA570017151",
            json!({
                "position": "43.53333, 1.46667", "position_source": "internal", "position_status": "valid",
            }),
        );
    }

    #[test]
    fn a_call_sign_on_the_wrong_side_of_its_field_is_still_read() {
        check("C1AAD9FEF6490D1", json!({"call_sign": "PMKQ", "mmsi": null, "warnings": []}));
    }

    const AIRCRAFT: &str =
        "0 1 0100111100 001 100100 100100 101110 011100 000001 011101 001100 00 01";
    const SHIP: &str = "0 1 0100000001 010 011100 001010 010000 000011 011001 011101 011001 00 01";

    #[test]
    fn emergency_codes_differ_at_sea() {
        let flags = json!({"fire": false, "medical_help": true, "disabled": true});
        check(&fgb(AIRCRAFT, "1 0 0110"), flags);
        check(&fgb(SHIP, "1 1 0110"), json!({"maritime_emergency": "sinking", "fire": null}));
        check(
            &fgb(SHIP, "0 1 0110"),
            json!({"maritime_emergency": null, "supplementary_data": "0110"}),
        );
        check(
            &fgb(SHIP, "1 1 1111"),
            json!({
                "maritime_emergency": "reserved_15",
                "warnings": ["bits 109-112: reserved (15) in maritime_emergency"],
            }),
        );
    }

    #[test]
    fn user_location_in_the_south_west_and_by_default() {
        let long = SHIP.replacen('0', "1", 1);
        check(
            &fgb(&long, "0 1 0100001 1110 1 01000110 0001"),
            json!({"position": "-33.93333, -70.06667"}),
        );
        check(
            &fgb(&long, "1 0 1111111 0000 0 11111111 0000"),
            json!({"position": null, "position_status": "no_fix"}),
        );
        check(
            &fgb(&long, "1 0 1011011 0000 0 00000001 0000"),
            json!({
                "position": null, "warnings": ["bits 108-119: impossible latitude (91.00000°)"],
            }),
        );
    }

    #[test]
    fn orbitography_and_national_data_are_no_position() {
        let data = "0".repeat(45) + "1";
        let orbitography = fgb(&format!("1 1 0011100011 000 {data}"), "000000") + "12345678";
        check(&orbitography, json!({"category": "orbitography", "position": null, "bch2": null}));
        let second = "10010101110000000000010111";
        check(
            &fgb(&format!("1 1 0011100011 100 {data}"), second),
            json!({"position": null, "supplementary_data": second}),
        );
    }

    #[test]
    fn a_reference_beacon_has_a_name_only_if_its_bits_spell_one() {
        check("9C634E2AB509240", json!({"description": "orbitography beacon, SARP3"}));
        check("9C62BE29630F1D0", json!({"beacon_name": "GAL-EU1"}));
        // No characters, no zeros behind, a code that is no character, and digits alone.
        for id in ["9C6000000000001", "9C634E2AB509241", "9C634E2AB509000", "9C6041041041010"] {
            check(id, json!({"beacon_name": null, "category": "orbitography"}));
        }
    }

    #[test]
    fn a_code_that_is_no_character_is_shown_as_one() {
        check(
            &fgb(&AIRCRAFT.replace("101110", "111111"), "000000"),
            json!({
                "registration": "?7518", "warnings": ["bits 40-81: ?7518 in registration, where ? is no character"],
            }),
        );
    }
}
