//! The flags of an array of aerials, which `replay`, `listen` and `homer` share.

use lut406_receiver::Array;

use crate::output::wrong_call;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Array")]
pub struct ArrayArgs {
    /// Use each channel as one antenna of an array, and report directions. The layout is
    /// circle:N:RADIUS, line:N:SPACING or places:AHEAD,RIGHT:AHEAD,RIGHT:… in metres. The first
    /// antenna is at the front, and the others follow clockwise. A number alone combines that many
    /// antennas, and gives no directions
    #[arg(long, value_name = "LAYOUT", conflicts_with = "channel")]
    array: Option<Array>,
    /// The rms error of the channels' phases [default: 10]
    #[arg(long, value_name = "DEGREES", requires = "array")]
    array_error: Option<f64>,
    /// How far the array's front is turned clockwise from the vehicle's [default: 0]
    #[arg(long, value_name = "DEGREES", requires = "array", allow_negative_numbers = true)]
    array_turn: Option<f64>,
}

impl ArrayArgs {
    pub fn aerials(&self) -> Option<usize> {
        self.array.as_ref().map(Array::aerials)
    }

    pub fn turn_deg(&self) -> f64 {
        self.array_turn.unwrap_or_default()
    }

    /// A setting out of range is a wrong call, and ends the program.
    pub fn array(&self) -> Option<Array> {
        let array = self.array.clone()?;
        if !array.has_places() && self.array_error.or(self.array_turn).is_some() {
            wrong_call("--array-error and --array-turn need the antennas' positions in --array");
        }
        let array = self.array_error.into_iter().try_fold(array, Array::with_error);
        let array = array.and_then(|it| it.with_turn(self.turn_deg()));
        Some(array.unwrap_or_else(|fault| wrong_call(&fault.to_string())))
    }
}
