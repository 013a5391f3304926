//! Messages from fields.

use crate::bits::{self, Bits};
use crate::layout::{Coder, Layout};
use crate::{
    BeaconType, BitString, Country, EncodeError, Fields, Format, IdType, Integrity, Message,
    Position, Protocol, Standard,
};

impl Message {
    /// The message that says `fields`, with its parity.
    ///
    /// `protocol` and `format` choose the layout, and `standard` that of a second-generation
    /// message. A field that is not given takes its default, where it has one. A position or an
    /// altitude is rounded as the standard says.
    ///
    /// ```
    /// use lut406_message::{Country, Fields, Message, Mmsi, Protocol, Standard};
    ///
    /// let mut fields = Fields::default();
    /// fields.protocol = Some(Protocol::StandardEpirbMmsi);
    /// fields.country_code = Some(Country::new(257));
    /// fields.mmsi = Some(Mmsi(257_506_153));
    /// fields.beacon_number = Some(2);
    /// fields.position = Some("4343.95,N,00057.85,E".parse()?);
    /// assert_eq!(Message::encode(&fields, Standard::Current)?.hex_id(), "2024F72524FFBFF");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn encode(fields: &Fields, standard: Standard) -> Result<Self, EncodeError> {
        Self::encode_from(fields.clone(), standard, None)
    }

    /// Encodes fields that were edited from those of `original`.
    pub(crate) fn encode_from(
        mut fields: Fields,
        standard: Standard,
        original: Option<&Self>,
    ) -> Result<Self, EncodeError> {
        let layout = layout(&fields, standard)?;
        let self_test = fields.self_test;
        let has_flag = match layout {
            Layout::Narrowband => fields.data_package != Some(crate::DataPackage::Legacy),
            other => other == Layout::DraftSgb,
        };
        fields.self_test = self_test.filter(|_| has_flag);
        // Whether these have a place depends on the protocol, and no edit should founder on them.
        (fields.bch1, fields.bch2, fields.bch_narrowband) = (None, None, None);
        fields.emergency_code = None;
        fields.cancellation = fields.cancellation.filter(|&cancels| cancels);
        fields.test_protocol = fields.test_protocol.filter(|&test| test || layout == Layout::Sgb);
        fields.beacon_name = None;

        let unedited = original.map(|original| original.fields().clone()).unwrap_or_default();
        let original = original.filter(|original| original.layout == layout);
        let original = original.map_or_else(Bits::unknown, |original| original.bits.clone());
        let names_no_vessel = fields.id_type == unedited.id_type
            && (&fields.mmsi, &fields.call_sign, &fields.registration) == (&None, &None, &None)
            && (&fields.national_use, &fields.identity_data) == (&None, &None);
        // A second-generation ID of 15 digits has only the start of its vessel ID.
        let vessel_start = original.get(94..=105).filter(|_| !original.knows(106..=137));
        let mut coder = Coder::writing(fields, original);
        layout.walk(&mut coder);
        if names_no_vessel
            && layout.waveform() == crate::Waveform::Sgb
            && matches!(
                unedited.id_type,
                Some(IdType::Mmsi | IdType::CallSign | IdType::Registration | IdType::None)
            )
            && vessel_start.is_some_and(|start| coder.bits.get(94..=105) != Some(start))
        {
            let reason =
                "its first 15 digits hold only part of the vessel ID: give that too".into();
            coder.fail(EncodeError::Value { field: "hex_id".into(), reason });
        }
        let sent_no_operator = coder.found.no_operator.is_some();
        // These only guide how a position is written.
        if let Some(left) = coder.wanted() {
            (left.position_status, left.position_step_arcsec) = (None, None);
            (left.coarse_position, left.position_offset) = (None, None);
            left.no_operator = left.no_operator.filter(|&none| none && !sent_no_operator);
        }
        Ok(Self::read(layout, coder.into_bits(&unedited)?, Integrity::Complete)
            .received(self_test, 0))
    }

    /// A long first-generation message in the standard test location protocol, with a 24-bit
    /// `serial_number`.
    pub fn test_fgb(
        country_code: u16,
        serial_number: u32,
        position: Option<Position>,
    ) -> Result<Self, EncodeError> {
        let fields = Fields {
            national_use: Some(test_data(serial_number, 24)?),
            ..test_fields(Protocol::StandardTest, country_code, position)
        };
        Self::encode(&fields, Standard::Current)
    }

    /// A second-generation message with the test protocol flag set, and a 14-bit `serial_number`.
    pub fn test_sgb(
        country_code: u16,
        serial_number: u32,
        position: Option<Position>,
    ) -> Result<Self, EncodeError> {
        let fields = Fields {
            tac: Some(TEST_TAC),
            serial_number: Some(serial_number),
            test_protocol: Some(true),
            beacon_type: Some(BeaconType::Elt),
            ..test_fields(Protocol::SecondGeneration, country_code, position)
        };
        Self::encode(&fields, Standard::Current)
    }

    /// A spread message of the 2014 draft, with a 10-bit `serial_number`. The draft has no test
    /// protocol, so the message is a self-test.
    pub fn test_draft_sgb(
        country_code: u16,
        serial_number: u32,
        position: Option<Position>,
    ) -> Result<Self, EncodeError> {
        let fields = Fields {
            tac: Some(TEST_TAC),
            serial_number: Some(serial_number),
            self_test: Some(true),
            ..test_fields(Protocol::SecondGeneration, country_code, position)
        };
        Self::encode(&fields, Standard::Draft2014)
    }

    /// A narrowband message of the 2014 draft in the test user protocol, with a location package.
    pub fn test_narrowband(
        country_code: u16,
        serial_number: u32,
        position: Option<Position>,
    ) -> Result<Self, EncodeError> {
        let fields = Fields {
            format: Some(Format::Narrowband),
            national_use: Some(test_data(serial_number, 46)?),
            ..test_fields(Protocol::TestUser, country_code, position)
        };
        Self::encode(&fields, Standard::Draft2014)
    }
}

/// Below the numbers that type-approved beacons get.
const TEST_TAC: u32 = 9999;

fn test_fields(protocol: Protocol, country_code: u16, position: Option<Position>) -> Fields {
    let country_code = Some(Country::new(country_code));
    Fields { protocol: Some(protocol), country_code, position, ..Fields::default() }
}

fn test_data(serial_number: u32, width: usize) -> Result<BitString, EncodeError> {
    if bits::Raw::from(serial_number) > bits::all_ones(width) {
        let reason = format!("{serial_number} does not fit {width} bits");
        return Err(EncodeError::Value { field: "serial_number".into(), reason });
    }
    Ok(BitString(bits::from_number(serial_number.into(), width)))
}

fn layout(fields: &Fields, standard: Standard) -> Result<Layout, EncodeError> {
    let protocol = fields.protocol.ok_or(EncodeError::Missing("protocol"))?;
    let narrowband = fields.format == Some(Format::Narrowband)
        || (fields.format.is_none()
            && (fields.data_package.is_some() || protocol == Protocol::TacSerialUser));
    match protocol {
        Protocol::SecondGeneration => Ok(Layout::spread(standard)),
        _ if !narrowband => Ok(Layout::Fgb),
        _ if standard == Standard::Draft2014 => Ok(Layout::Narrowband),
        _ => {
            let reason = "only the standard `t018-2014` has a narrowband message".into();
            Err(EncodeError::Value { field: "format".into(), reason })
        }
    }
}
