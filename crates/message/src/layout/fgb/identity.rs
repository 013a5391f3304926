//! The parts of an identity that several protocols share.

use crate::bits::Raw;
use crate::fields::key;
use crate::layout::coder::Coder;
use crate::layout::coding::{Coding, Reading, at_most};
use crate::{BeaconType, Country, Mmsi};

/// Records the kind of beacon that a protocol implies.
pub(in crate::layout) fn kind(c: &mut Coder, beacon_type: Option<BeaconType>) {
    c.derive(key!(beacon_type), beacon_type);
    c.derive(key!(test_protocol), beacon_type == Some(BeaconType::Test));
}

/// The last six digits of an MMSI, in binary. The first three are the country code (A1.2.3).
pub(super) struct TrailingMmsi(pub Country);

impl TrailingMmsi {
    const MODULUS: u32 = 1_000_000;
}

impl Coding for TrailingMmsi {
    type Value = Mmsi;

    fn read(&self, raw: Raw, _: usize) -> Reading<Mmsi> {
        let (mid, digits) = (u32::from(self.0.code()), raw as u32);
        Reading::valid_if(digits < Self::MODULUS && mid < 1000, Mmsi(mid * Self::MODULUS + digits))
    }

    fn write(&self, mmsi: &Mmsi, _: usize) -> Result<Raw, String> {
        at_most(mmsi.0, 999_999_999).map(|_| (mmsi.0 % Self::MODULUS).into())
    }
}
