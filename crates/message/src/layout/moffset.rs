//! Moffset: the minute of each hour at which a beacon listens for its return link (T.001
//! 4.5.7.2.2, T.018 4.5.9.2.2).

use super::{Coder, Layout};
use crate::fields::key;
use crate::{Protocol, RotatingField};

/// x¹⁶ + x¹⁵ + x² + 1, without its first term.
const POLYNOMIAL: u16 = 0x8005;

pub(super) fn derive(c: &mut Coder, layout: Layout) {
    let found = &c.found;
    let may_listen = match layout {
        Layout::Fgb => found.protocol == Some(Protocol::ReturnLink),
        // An ID does not say whether its beacon has a return link.
        Layout::Sgb => {
            found.rls_enabled != Some(false)
                || found.rotating_field.is_some_and(RotatingField::is_return_link)
        }
        _ => false,
    };
    // A message that lacks a field, and is about to be refused for it, has no whole ID.
    let id = may_listen.then(|| layout.id(&c.bits));
    let minute = id.and_then(|id| Some(u32::from(crc16(id.get(..60)?)) % 60));
    c.derive(key!(moffset_min), minute);
}

fn crc16(bits: &[bool]) -> u16 {
    bits.iter().fold(0, |crc, &bit| crc << 1 ^ if (crc >> 15 == 1) != bit { POLYNOMIAL } else { 0 })
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::testing::check;

    #[test]
    fn the_examples_of_t001_annex_b_and_t018_appendix_f() {
        check("193BFCE031BFDFF", json!({"moffset_min": 52}));
        check("9934039823D8000", json!({"moffset_min": 7, "warnings": []}));
        check("9934039823D800000000000", json!({"moffset_min": 7}));
    }

    #[test]
    fn a_beacon_without_a_return_link_has_none() {
        check("2024F72524FFBFF", json!({"moffset_min": null}));
        check("0039823D32618658622811F0000000000003FFF004030680258", json!({"moffset_min": null}));
    }
}
