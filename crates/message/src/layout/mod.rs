//! The bit layouts of the standards, each stated once for decoding and encoding.

mod baudot;
mod coder;
mod coding;
mod draft;
mod family;
pub(crate) mod fgb;
mod id_part;
mod location;
mod miscoding;
mod moffset;
mod operator;
mod sgb;

pub(crate) use coder::Coder;
pub(crate) use family::Layout;

impl Layout {
    /// Names each field to `coder`, and then puts its rows and warnings in the order of the bits.
    pub fn walk(self, coder: &mut Coder) {
        match self {
            Self::Fgb => fgb::message(coder),
            Self::Sgb => sgb::message(coder),
            Self::DraftSgb => draft::spread::message(coder),
            Self::Narrowband => draft::narrowband::message(coder),
        };
        moffset::derive(coder, self);
        miscoding::warn(coder, self);
        coder.rows.sort_by_key(|row| row.first_bit);
        coder.warnings.sort_by_key(|warning| *warning.bits.start());
    }
}
