//! First-generation messages (T.001 Annex A).
//!
//! | Bits | Content |
//! |---|---|
//! | 25 | Format: short or long |
//! | 26 | 1 for a user protocol, 0 for a location protocol |
//! | 27-36 | Country code |
//! | 37-85 | Protocol code, identity and, in a location protocol, coarse position |
//! | 86-106 | BCH-1 |
//! | 107-112 | Short: unprotected data |
//! | 107-132, 133-144 | Long: second field and BCH-2 |

pub(super) mod elt_dt;
pub(super) mod identity;
mod national;
pub(super) mod rls;
mod serial;
mod standard;
mod united_states;
pub(super) mod user;

use self::identity::kind;
use super::coder::Coder;
use super::coding::{Coding, Data, Mid, Reading, Table};
use super::location::Grid;
use crate::bits::{Bits, Raw, Span};
use crate::codes::{FGB_FIRST, FGB_SECOND};
use crate::fields::key;
use crate::{Country, Fault, Format, Protocol};

/// Bits 37 to 40 when bit 26 is 0 (Table A2-B).
const LOCATION_PROTOCOLS: Table<Protocol> = Table(&[
    (0b0010, Protocol::StandardEpirbMmsi),
    (0b0011, Protocol::StandardEltAddress),
    (0b0100, Protocol::StandardEltSerial),
    (0b0101, Protocol::StandardEltOperator),
    (0b0110, Protocol::StandardEpirbSerial),
    (0b0111, Protocol::StandardPlbSerial),
    (0b1000, Protocol::NationalElt),
    (0b1001, Protocol::EltDt),
    (0b1010, Protocol::NationalEpirb),
    (0b1011, Protocol::NationalPlb),
    (0b1100, Protocol::ShipSecurity),
    (0b1101, Protocol::ReturnLink),
    (0b1110, Protocol::StandardTest),
    (0b1111, Protocol::NationalTest),
]);

pub(super) fn is_location(protocol: Protocol) -> bool {
    LOCATION_PROTOCOLS.has(protocol) || matches!(protocol, Protocol::Reserved(0 | 1))
}

pub(super) fn message(c: &mut Coder) -> Option<()> {
    let is_user =
        c.switch(26, "user protocol flag", |wanted| !wanted.protocol.is_some_and(is_location))?;
    let needs_long = !is_user || c.wants(|wanted| wanted.position.is_some()) == Some(true);
    let long = c.field(25..=25, key!(format), Length.or(needs_long.into())) != Some(Format::Short);
    let country = c.field(27..=36, key!(country_code), Mid)?;
    let protocol = if is_user {
        let protocol = c.field(37..=39, key!(protocol), user::PROTOCOLS)?;
        user::identity(c, protocol, country);
        user::homing(c, protocol);
        if long {
            user::second_field(c, protocol)
        } else {
            user::short_tail(c, protocol)
        }
        protocol
    } else {
        let protocol = c.field(37..=40, key!(protocol), LOCATION_PROTOCOLS)?;
        location(c, protocol, country, long);
        protocol
    };
    united_states::fields(c, protocol, country);
    c.parity(25, key!(bch1), &FGB_FIRST);
    if long && protocol != Protocol::Orbitography {
        c.parity(107, key!(bch2), &FGB_SECOND);
    }
    None
}

fn location(c: &mut Coder, protocol: Protocol, country: Country, long: bool) {
    use Protocol::*;
    if !long && matches!(protocol, ReturnLink | EltDt) {
        c.warn(25..=25, Fault::Impossible, "this protocol has no short format");
    }
    match protocol {
        ReturnLink => rls::fields(c, country, long),
        EltDt => elt_dt::fields(c, long),
        NationalElt | NationalEpirb | NationalPlb | NationalTest => {
            national::fields(c, protocol, long)
        }
        Reserved(_) => {
            c.field(41..=85, key!(identity_data), Data);
            c.field(107..=if long { 132 } else { 112 }, key!(supplementary_data), Data);
            kind(c, None);
        }
        _ => standard::fields(c, protocol, country, long),
    }
}

/// The coarse position of a location protocol.
fn grid(protocol: Protocol) -> Option<&'static Grid> {
    use Protocol::*;
    match protocol {
        ReturnLink | EltDt => Some(&rls::GRID),
        NationalElt | NationalEpirb | NationalPlb | NationalTest => Some(&national::GRID),
        Reserved(_) => None,
        _ => Some(&standard::GRID),
    }
}

/// Puts the coarse position at its default, as it is in the 15 Hex ID (T.001 3.2).
pub(super) fn blank_position(bits: &mut Bits) {
    if let Some(grid) = location_protocol(bits).and_then(grid) {
        grid.blank(bits);
    }
}

/// Runs of bits that hardly vary within a protocol, and their value.
type UsualBits = &'static [(Span, bool)];

/// Those of the protocol that the `first` field names.
pub(crate) fn usual_bits(first: &Bits) -> UsualBits {
    use Protocol::*;
    match location_protocol(first) {
        None => serial::usual_bits(first),
        Some(ReturnLink | EltDt | Reserved(_)) => &[],
        Some(NationalElt | NationalEpirb | NationalPlb | NationalTest) => national::USUAL_BITS,
        Some(_) => standard::USUAL_BITS,
    }
}

fn location_protocol(bits: &Bits) -> Option<Protocol> {
    let code = bits.get(37..=40).filter(|_| bits.get(26..=26) == Some(0))?;
    LOCATION_PROTOCOLS.read(code, 4).value
}

/// The format flag.
struct Length;

impl Coding for Length {
    type Value = Format;

    fn read(&self, raw: Raw, _: usize) -> Reading<Format> {
        Reading::valid(if raw == 1 { Format::Long } else { Format::Short })
    }

    fn write(&self, format: &Format, _: usize) -> Result<Raw, String> {
        Ok((*format == Format::Long).into())
    }
}
