//! How sure the receiver must be, and how sure it can be.

/// A first-generation record claims only as much as keeps the chance that any of it is wrong below
/// this. A lower limit costs sensitivity; `docs/reference/sensitivity.md` has the rate of wrong records that
/// this one gives.
pub const FIRST_GENERATION_DOUBT: f64 = 2e-4;

/// The same for the second generation, whose long code makes certainty cheap.
pub const SECOND_GENERATION_DOUBT: f64 = 1e-4;

/// The same for a message from a satellite's memory. Thousands come in a pass, and each comes round
/// again, so one in doubt can wait.
pub const STORED_DOUBT: f64 = 1e-6;

/// Noise is never quite Gaussian, so no bit is surer than about one in 30,000.
pub const MAX_LLR: f32 = 10.3;

/// A click of an FM receiver can mimic an edge however quiet it is between clicks. So where there
/// are clicks, soft bits have no more than this mean strength, at which they err as often as they
/// say.
pub const MEAN_LLR_AMONG_CLICKS: f32 = 8.0;

/// One burst confirms its record under this doubt: one in ten million, with a margin of ten for
/// what no model of the channel holds.
pub const CONFIRMED_DOUBT: f64 = 1e-8;

/// A beacon that is seen to send wrong bits may do so for one in 30.
pub(crate) const MAX_FAULTY_LLR: f32 = 3.4;

/// Where the gain moves, it can be misread over a run of bits, each of which then looks sure. Soft
/// bits count by half beyond this strength, which makes them err as often as they say.
pub const KNEE_LLR_IN_FADING: f32 = 6.0;
