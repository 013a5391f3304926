//! The 15 Hex ID and the 23 Hex ID.

use super::word::{is_padding, to_bits};
use crate::layout::Layout;
use crate::{DecodeError, Fault, IdType, Integrity, Message, Standard, Warning};

/// The length of a 15 Hex ID.
const SHORT_BITS: usize = 60;

/// Where the 44 bits of the vessel's identity start in a 23 Hex ID (T.018 Table 3.11).
const VESSEL_START: usize = 48;

/// No first-generation ID has these bits (T.018 3.6).
pub(super) fn is_second_generation(id: &[bool]) -> bool {
    id[0] && id[11..14] == [true, false, true]
}

/// Reads 15 or 23 digits that are known to be an ID.
pub(super) fn read(hex: &str, standard: Standard) -> Result<Message, DecodeError> {
    let id = to_bits(hex);
    let layout = if is_second_generation(&id) { Layout::spread(standard) } else { Layout::Fgb };
    let normal = layout.id(&layout.bits_of_id(&id));
    if normal.len() != id.len() || (layout != Layout::Fgb && normal != id) {
        return Err(DecodeError::NotAnId);
    }
    let mut message = of_bits(layout, &normal);
    if normal != id {
        let text =
            format!("the position bits of {hex} are not at their defaults, as an ID's must be");
        let changed = |bit: &usize| id[bit - 26] != normal[bit - 26];
        let bits = (26..=85).find(changed).unwrap_or(85)..=85;
        message.warnings.push(Warning { bits, fault: Fault::FixedBits, text });
    } else if may_be_padded(&id, message.fields.id_type) {
        message = of_bits(layout, &id[..SHORT_BITS]);
        let text = format!(
            "this may be the 15-digit ID {} padded with {} (T.018 3.6), so the vessel ID is not read",
            message.hex_id,
            if id[SHORT_BITS] { "Fs" } else { "zeros" },
        );
        message.warnings.push(Warning { bits: 106..=137, fault: Fault::Ambiguous, text });
        message.hex_id = hex.into();
    } else if layout == Layout::DraftSgb && id.len() == SHORT_BITS && id[14..16] == [false; 2] {
        let text = "this may also be the ID of a narrowband beacon, with another TAC and serial \
                    number (A2.9)";
        message.warnings.push(Warning { bits: 1..=30, fault: Fault::Ambiguous, text: text.into() });
    }
    Ok(message)
}

/// Whether 15 digits could be the ID of a beacon in service.
pub(super) fn is_plausible(hex: &str) -> bool {
    read(hex, Standard::Current).is_ok_and(|id| id.is_plausible())
}

fn of_bits(layout: Layout, id: &[bool]) -> Message {
    let mut message = Message::read(layout, layout.bits_of_id(id), Integrity::Unchecked);
    // An ID says nothing of the state of its beacon.
    (message.fields.position_status, message.fields.cancellation) = (None, None);
    message
}

/// Whether the last eight of 23 digits look like padding. A beacon that names no vessel has zeros
/// there anyway.
fn may_be_padded(id: &[bool], id_type: Option<IdType>) -> bool {
    let nameless =
        matches!(id_type, Some(IdType::None | IdType::SystemTesting | IdType::Reserved(_)));
    id.len() > SHORT_BITS
        && is_padding(&id[SHORT_BITS..])
        && (!nameless || id[VESSEL_START..].contains(&true))
}
