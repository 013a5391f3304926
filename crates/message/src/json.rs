//! A message as JSON: one flat object.

use serde::ser::SerializeMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{Map, Value, json};

use crate::{EncodeError, Fields, Integrity, Message, Protocol, Standard};

/// What every record starts with, `null` or not. Some are [`Fields`] too.
const HEAD: [&str; 14] = [
    "generation",
    "standard",
    "message_hex",
    "hex_id",
    "hex_id_15",
    "registration_checksum",
    "category",
    "description",
    "self_test",
    "integrity",
    "corrected_bits",
    "country_code",
    "country",
    "position",
];

const WARNINGS: &str = "warnings";

impl Message {
    /// The name of every field that the JSON of a message can have, in order.
    pub fn field_names() -> impl Iterator<Item = &'static str> {
        let others = Fields::NAMES.iter().copied().filter(|name| !HEAD.contains(name));
        HEAD.into_iter().chain(others).chain([WARNINGS])
    }

    /// Encodes the fields of a record, which may have been edited or written by hand. What is
    /// derived, such as `hex_id`, is worked out anew. A field that an edit leaves without a
    /// place is dropped, if `message_hex` shows that it was not edited itself. The record's own
    /// `standard` wins.
    ///
    /// Deserializing does the opposite: it trusts `message_hex` and ignores the fields.
    pub fn from_json(record: &Map<String, Value>, standard: Standard) -> Result<Self, EncodeError> {
        let invalid = |name: &str, error: &dyn ToString| EncodeError::Value {
            field: name.into(),
            reason: error.to_string(),
        };
        let mut fields = Fields::default();
        for (name, value) in record {
            match fields.set(name, value) {
                Some(result) => result.map_err(|error| invalid(name, &error))?,
                None if name == WARNINGS || HEAD.contains(&name.as_str()) => {}
                None => return Err(EncodeError::Unknown(name.clone())),
            }
        }
        if record.get("generation").is_some_and(|generation| generation == 2) {
            fields.protocol.get_or_insert(Protocol::SecondGeneration);
        }
        let text = |name| record.get(name).and_then(Value::as_str);
        let standard = text("standard").map_or(Ok(standard), |name| name.trim().parse());
        let standard = standard.map_err(|error| invalid("standard", &error))?;
        let original = text("message_hex").or(text("hex_id"));
        let original = original.and_then(|hex| {
            Self::restore(hex, standard, Integrity::Complete)
                .or_else(|_| Self::parse(hex, standard))
                .ok()
        });
        // Where the record is silent, its hex may still carry the mark or the sync bits.
        if !record.contains_key("self_test") {
            fields.self_test = original.as_ref().and_then(Self::self_test);
        }
        Self::encode_from(fields, standard, original.as_ref())
    }
}

impl Serialize for Message {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let head: [Value; HEAD.len()] = [
            json!(self.generation()),
            json!(self.standard()),
            json!(self.message_hex()),
            json!(self.hex_id()),
            json!(self.hex_id_15()),
            json!(self.registration_checksum()),
            json!(self.category()),
            json!(self.description()),
            json!(self.self_test()),
            json!(self.integrity()),
            json!(self.corrected_bits()),
            json!(self.country()),
            json!(self.country().name()),
            json!(self.position()),
        ];
        let mut map = serializer.serialize_map(None)?;
        for (name, value) in HEAD.iter().zip(&head) {
            map.serialize_entry(name, value)?;
        }
        for (name, value) in json!(self.fields()).as_object().into_iter().flatten() {
            if !HEAD.contains(&name.as_str()) {
                map.serialize_entry(name, value)?;
            }
        }
        map.serialize_entry(WARNINGS, self.warnings())?;
        map.end()
    }
}

impl<'de> Deserialize<'de> for Message {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        /// What cannot be worked out from the rest.
        #[derive(Deserialize)]
        struct Stored {
            #[serde(default)]
            standard: Standard,
            message_hex: Option<String>,
            hex_id: Option<String>,
            self_test: Option<bool>,
            integrity: Integrity,
            corrected_bits: usize,
            #[serde(default)]
            warnings: Value,
        }
        let stored = Stored::deserialize(deserializer)?;
        let message = match (&stored.message_hex, &stored.hex_id) {
            (Some(hex), _) => Self::restore(hex, stored.standard, stored.integrity),
            (None, Some(id)) => Self::restore_id(id, stored.standard),
            (None, None) => return Err(serde::de::Error::missing_field("message_hex")),
        };
        let mut message = message.map_err(serde::de::Error::custom)?;
        let warnings = stored.warnings.as_array().into_iter().flatten();
        message.restore_doubts(warnings.filter_map(Value::as_str));
        Ok(message.received(stored.self_test, stored.corrected_bits))
    }
}
