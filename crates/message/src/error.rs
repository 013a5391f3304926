//! Why a message could not be read or built.

/// Why bits or text are not a message.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    /// The bits given as corrected are not a codeword.
    #[error("the parity does not match")]
    Parity,
    /// The tail is not of the kind or length that the first field announces.
    #[error("the bits after the first field do not fit its format flag and protocol")]
    WrongTail,
    /// The text has a character that is neither a hex digit nor a separator.
    #[error("character {column} is {found:?}, not a hex digit{}", look_alike(*.found))]
    Character {
        /// The character.
        found: char,
        /// Its place in the text, from 1.
        column: usize,
    },
    /// No form of message has this many hex digits.
    #[error("{}", wrong_length(*.0))]
    Length(usize),
    /// The text is as long as a narrowband message, but the 2014 draft was not asked for.
    #[error("{0} hex digits fit only the narrowband message of the standard `t018-2014`")]
    NeedsDraft(usize),
    /// The text has 23 digits, but not the fixed bits of a 23 Hex ID.
    #[error(
        "23 hex digits without the fixed bits of a 23 Hex ID: a digit is wrong, or this is a \
         22-digit message with a digit too many"
    )]
    NotAnId,
    /// The text starts with bit sync, but neither frame sync pattern follows.
    #[error("the sync bits are neither FFFE2F nor FFFED0 (self-test)")]
    Sync,
    /// The bits of a second-generation message fit no alignment in its digits.
    #[error(
        "a second-generation message starts with a digit from 0 to 3, or 8 to B for a self-test, \
         and has its spare bits in place: check the digits against their source"
    )]
    Alignment,
    /// The identity is beyond correction.
    #[error("more errors than BCH can correct ({0} bits): check the digits against their source")]
    Uncorrectable(usize),
    /// The digits can be read in two ways, which this names.
    #[error("the digits read both as {0}")]
    Ambiguous(String),
    /// The digits look like this ID with padding.
    #[error("this looks like the 15 Hex ID {0} with padding: give its 15 digits alone")]
    PaddedId(String),
    /// A first-generation message seems to have padding, or part of its sync bits, in front.
    #[error("there seems to be padding in front: start at bit 25, or with all of FFFE2F or FFFED0")]
    Leading,
}

fn look_alike(found: char) -> String {
    let digit = match found.to_ascii_uppercase() {
        'O' | 'Q' | 'Ø' => "a zero",
        'I' | 'L' => "a 1",
        'Z' => "a 2",
        'S' => "a 5",
        'G' => "a 6",
        _ => return String::new(),
    };
    format!(": the letter {found} for {digit}?")
}

fn wrong_length(digits: usize) -> String {
    const FORMS: [(usize, &str); 8] = [
        (15, "a 15 Hex ID"),
        (22, "a short message"),
        (23, "a 23 Hex ID"),
        (28, "a short message with its sync bits"),
        (30, "a long message"),
        (36, "a long message with its sync bits"),
        (51, "a second-generation message"),
        (63, "a second-generation message with its parity"),
    ];
    let near = |length: usize| FORMS.iter().find(|form| form.0 == length).map(|form| form.1);
    let missing = near(digits + 1).map(|form| format!("a digit is missing from {form}"));
    let extra = near(digits.saturating_sub(1)).map(|form| format!("a digit too many for {form}"));
    let causes: Vec<_> = missing.into_iter().chain(extra).collect();
    if causes.is_empty() {
        format!("{digits} hex digits: an ID has 15 or 23, and a message 22, 28, 30, 36, 51 or 63")
    } else {
        format!("{digits} hex digits: {}", causes.join(", or "))
    }
}

/// Why fields do not make a message.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EncodeError {
    /// The protocol needs this field, and has no default for it.
    #[error("`{0}` is missing")]
    Missing(&'static str),
    /// A value does not fit its field.
    #[error("`{field}`: {reason}")]
    Value {
        /// The name of the field.
        field: String,
        /// What would fit.
        reason: String,
    },
    /// The message that the other fields describe has no bits for these.
    #[error(
        "this kind of message has no place for `{}`: remove what does not belong, or change the \
         protocol, format or type",
        .0.join("`, `")
    )]
    NoPlace(Vec<&'static str>),
    /// No message has a field of this name.
    #[error("no field is called {0:?}")]
    Unknown(String),
}

/// Text is not a value of the type wanted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{text:?} is not {expected}")]
pub struct ValueError {
    text: String,
    expected: &'static str,
}

impl ValueError {
    pub(crate) fn new(text: &str, expected: &'static str) -> Self {
        Self { text: text.to_owned(), expected }
    }
}
