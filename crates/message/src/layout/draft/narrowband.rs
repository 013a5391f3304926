//! The narrowband message of the 2014 draft (its Appendix 1, Annexes A and C).
//!
//! | Bits | Content |
//! |---|---|
//! | 25 | 1 if the data package is the legacy one |
//! | 26-85 | A user protocol, which is the 15 Hex ID |
//! | 86-106 | BCH-1 |
//! | 107-176 | A data package |
//! | 177-268 | BCH(244,152), over all of the above |

use crate::bits::Raw;
use crate::codes::{FGB_FIRST, FGB_SECOND, NARROWBAND};
use crate::fields::key;
use crate::layout::coder::Coder;
use crate::layout::coding::{Coding, Data, Mid, NUMBER, Reading, Table};
use crate::layout::fgb::identity::kind;
use crate::layout::fgb::user;
use crate::layout::location::{Grid, GridKind};
use crate::layout::sgb::rotating::BATTERY_PERCENT;
use crate::{
    AccuracyBasis, Country, DataPackage, Fault, Fields, Format, PositionSource, Protocol, Provider,
    Trigger,
};

/// Bits 110 to 154. The default is that of the draft's Table 3.1, less its last bit.
const GRID: Grid = Grid {
    first_bit: 110,
    fraction_bits: 14,
    steps_per_degree: 1 << 14,
    no_fix_fractions: [0b00_0001_1111_0000, 0b11_1110_0000_1111],
    kind: GridKind::Whole,
};

/// The packages whose identifier takes four bits.
const PACKAGES: Table<DataPackage> =
    Table(&[(0b0100, DataPackage::MixedContent), (0b0110, DataPackage::Spare)]);

const USER_CANCEL: Raw = 0xF012_3456_789A_BCDE;

const ACTIVATION: Table<Trigger> = Table(&[
    (0, Trigger::Manual),
    (1, Trigger::ManualInFlight),
    (3, Trigger::SwitchedOff),
    (4, Trigger::Automatic),
    (5, Trigger::AutomaticInFlight),
]);

const EQUIPMENT: Table<PositionSource> = Table(&[
    (0, PositionSource::None),
    (1, PositionSource::Internal),
    (2, PositionSource::External),
]);

const PROVIDERS: Table<Provider> =
    Table(&[(0, Provider::None), (1, Provider::Galileo), (2, Provider::Qzss)]);

const ACCURACY: Table<AccuracyBasis> = Table(&[
    (0, AccuracyBasis::None),
    (1, AccuracyBasis::Dop),
    (2, AccuracyBasis::StandardDeviation),
    (7, AccuracyBasis::EmergencyType),
]);

pub(crate) fn message(c: &mut Coder) -> Option<()> {
    c.derive(key!(format), Format::Narrowband);
    if let Some(wanted) = c.wanted() {
        let cancels = wanted.cancellation == Some(true);
        let usual = if cancels { DataPackage::UserCancel } else { DataPackage::Location };
        wanted.data_package.get_or_insert(usual);
    }
    let legacy = c.switch(25, "legacy package flag", asks_for(DataPackage::Legacy))?;
    c.fixed(26..=26, 1);
    let country = c.field(27..=36, key!(country_code), Mid)?;
    let protocol = identity(c, country)?;
    let package = if legacy { legacy_package(c, protocol) } else { data_package(c)? };
    c.derive(key!(data_package), package);
    c.derive(key!(cancellation), package == DataPackage::UserCancel);
    c.parity(25, key!(bch1), &FGB_FIRST);
    c.parity(25, key!(bch_narrowband), &NARROWBAND);
    None
}

fn asks_for(package: DataPackage) -> impl Fn(&Fields) -> bool {
    move |wanted| wanted.data_package == Some(package)
}

/// Bits 37 to 85: the user protocols of T.001 without their homing code, and one more (A2.9).
fn identity(c: &mut Coder, country: Country) -> Option<Protocol> {
    let new = Protocol::TacSerialUser;
    if c.marker(37..=41, 0b10100, &new.to_string(), |wanted| wanted.protocol == Some(new)) {
        c.derive(key!(protocol), new);
        c.field(42..=61, key!(tac), NUMBER);
        c.field(62..=85, key!(serial_number), NUMBER);
        kind(c, None);
        return Some(new);
    }
    let protocol = c.field(37..=39, key!(protocol), user::PROTOCOLS)?;
    user::identity(c, protocol, country);
    if user::has_homing_code(protocol) {
        c.field(84..=85, key!(spare_bits), Data.absent_as(0));
    }
    Some(protocol)
}

/// Table C5: the second field of T.001, with its own parity.
fn legacy_package(c: &mut Coder, protocol: Protocol) -> DataPackage {
    user::second_field(c, protocol);
    if protocol != Protocol::Orbitography && !c.parity(107, key!(bch2), &FGB_SECOND) {
        // The bits arrived as they were sent, so they are not a user-location field.
        (c.found.position, c.found.position_status, c.found.position_step_arcsec) =
            (None, None, None);
    }
    c.field(145..=176, key!(package_spare_bits), Data.absent_as(0));
    DataPackage::Legacy
}

/// Tables C1 to C4. No identifier is the start of another.
fn data_package(c: &mut Coder) -> Option<DataPackage> {
    use DataPackage::{Location, MixedContent, UserCancel};
    let self_test = c.flag(107, key!(self_test))?;
    let (package, first_spare) = if c.marker(108..=109, 0, "encoded location", asks_for(Location)) {
        c.position(&GRID, None);
        c.field(155..=164, key!(altitude_m), Altitude.absent_as(992));
        c.field(165..=175, key!(position_age_min), Age.absent_as(2047));
        (Location, 176)
    } else if c.marker(108..=171, USER_CANCEL, "user cancel", asks_for(UserCancel)) {
        if self_test {
            c.warn(107..=107, Fault::FixedBits, "a user cancel is never a self-test");
        }
        c.field(172..=175, key!(cancel_counter), NUMBER.or(0));
        (UserCancel, 176)
    } else {
        match c.field(108..=111, key!(data_package), PACKAGES)? {
            MixedContent => {
                mixed_content(c);
                (MixedContent, 173)
            }
            other => (other, 112),
        }
    };
    c.field(first_spare..=176, key!(package_spare_bits), Data.absent_as(0));
    Some(package)
}

/// Table C2.
fn mixed_content(c: &mut Coder) {
    c.field(112..=114, key!(activation), ACTIVATION.or(0));
    c.field(115..=120, key!(hours_active), NUMBER.or(0));
    c.field(121..=123, key!(battery_percent), BATTERY_PERCENT.absent_as(7));
    c.field(124..=131, key!(homing_signals), Data);
    c.field(132..=133, key!(position_source), EQUIPMENT.or(0));
    c.field(134..=137, key!(rls_provider), PROVIDERS.or(0));
    c.field(138..=141, key!(rls_data), Data);
    c.field(142..=161, key!(package_tac), NUMBER.or(0));
    c.field(162..=165, key!(horizontal_accuracy_code), NUMBER.or(0));
    c.field(166..=169, key!(vertical_accuracy_code), NUMBER.or(0));
    c.field(170..=172, key!(accuracy_basis), ACCURACY.or(0));
}

/// Steps of 16 m from -400 m to 15,360 m, in two's complement.
struct Altitude;

impl Coding for Altitude {
    type Value = i32;

    fn read(&self, raw: Raw, _: usize) -> Reading<i32> {
        match raw as i32 {
            steps @ ..=960 => Reading::valid(steps * 16),
            steps @ 999.. => Reading::valid((steps - 1024) * 16),
            _ => Reading::faulty(None, Fault::Reserved),
        }
    }

    fn write(&self, metres: &i32, _: usize) -> Result<Raw, String> {
        Ok((metres.clamp(&-400, &15_360) + 8).div_euclid(16).rem_euclid(1024) as Raw)
    }
}

/// Minutes, which stop at 34 hours.
struct Age;

impl Coding for Age {
    type Value = u32;

    fn read(&self, raw: Raw, _: usize) -> Reading<u32> {
        if raw <= 2040 {
            Reading::valid(raw as u32)
        } else {
            Reading::faulty(None, Fault::Reserved)
        }
    }

    fn write(&self, minutes: &u32, _: usize) -> Result<Raw, String> {
        Ok((*minutes).min(2040).into())
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::BitString;
    use crate::Standard::Draft2014;
    use crate::bits::to_hex;
    use crate::codes::{FGB_FIRST, FGB_SECOND};
    use crate::testing::{bits, check_by};

    /// The serial user ID of Annex B, whose bits 84 and 85 are spare here.
    const SERIAL: &str = "1 0101101110 011 010 0 00000010000000000001 00010000000100000000 01";

    fn message(first: &str, package: &str) -> String {
        to_hex(&[FGB_FIRST.encode(&bits(first)), bits(package)].concat())
    }

    fn serial(package: &str) -> String {
        message(&format!("0 {SERIAL}"), package)
    }

    #[test]
    fn the_location_package() {
        let place = "1 0100001 10000000000000 0 10010111 01000000000000";
        let hex = serial(&format!("0 00 {place} 1111111110 00000000101 0"));
        assert!(hex.starts_with("56E68040022020096552") && hex.len() == 38);
        check_by(
            Draft2014,
            &hex,
            json!({
                "message_hex": hex, "hex_id": "ADCD00800440401", "generation": 2, "format": "narrowband",
                "serial_number": 8193, "spare_bits": "01", "homing": null, "self_test": false,
                "position": "-33.50000, 151.25000", "altitude_m": -32, "position_age_min": 5,
            }),
        );
        check_by(
            Draft2014,
            &serial(&format!("1 00 {place} 1111100000 11111111111 0")),
            json!({
                "self_test": true, "altitude_m": null, "position_age_min": null,
            }),
        );
        check_by(
            Draft2014,
            &serial(&format!("0 00 {place} 1111000001 11111111001 0")),
            json!({
                "warnings": ["bits 155-164: reserved (961) in altitude_m", "bits 165-175: reserved (2041) in position_age_min"],
            }),
        );
    }

    #[test]
    fn the_mixed_content_package_under_the_tac_protocol() {
        let first = format!("0 1 0011100011 101 00 {:020b} {:024b}", 70_000, 9_000_000);
        let package =
            format!("0 0100 101 000011 100 10001100 01 0010 1001 {:020b} 0011 0101 010 0000", 123);
        check_by(
            Draft2014,
            &message(&first, &package),
            json!({
                "protocol": "tac_serial_user", "tac": 70_000, "serial_number": 9_000_000,
                "activation": "automatic_in_flight", "hours_active": 3, "battery_percent": {"above": 50, "up_to": 75},
                "homing_signals": "10001100", "position_source": "internal", "rls_provider": "qzss",
                "rls_data": "1001", "package_tac": 123, "horizontal_accuracy_code": 3,
                "vertical_accuracy_code": 5, "accuracy_basis": "standard_deviation", "position": null,
            }),
        );
    }

    #[test]
    fn only_the_whole_code_cancels() {
        let cancel = |code: u64| serial(&format!("0 {code:064b} 0111 0"));
        check_by(
            Draft2014,
            &cancel(0xF012_3456_789A_BCDE),
            json!({"cancellation": true, "cancel_counter": 7}),
        );
        check_by(
            Draft2014,
            &cancel(0xF012_3456_789A_BCDF),
            json!({
                "cancellation": false, "warnings": ["bits 108-111: reserved (15) in data_package"],
            }),
        );
    }

    #[test]
    fn the_spare_and_legacy_packages() {
        let data = "1".repeat(65);
        check_by(
            Draft2014,
            &serial(&format!("0 0110 {data}")),
            json!({"data_package": "spare", "package_spare_bits": data}),
        );
        let legacy = |second: &[bool]| {
            message(&format!("1 {SERIAL}"), &format!("{} {:032}", BitString(second.to_vec()), 0))
        };
        let mut second = FGB_SECOND.encode(&bits("1 0 0101011 1000 0 00000001 0111"));
        check_by(
            Draft2014,
            &legacy(&second),
            json!({"data_package": "legacy", "position": "43.53333, 1.46667", "self_test": null}),
        );
        second[5] ^= true;
        check_by(
            Draft2014,
            &legacy(&second),
            json!({"position": null, "warnings": ["bits 133-144: parity does not match bits 107-132"]}),
        );
    }
}
