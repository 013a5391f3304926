//! When a stream's demodulators are called, and by when they must have answered.
//!
//! Every stage derives its waits from these, so records come out once, in order and on time.

/// A demodulator is called each time the stream has grown by about this much.
pub const STEP_S: f64 = 0.25;

/// A burst is reported within this time of its arrival.
pub const DEADLINE_S: f64 = 2.0;

/// So it is reported in the first call that comes this long after its arrival, or sooner. Findings
/// are held this long, and none can then be overtaken. Calls go on as long after a stream's end.
pub const HOLD_S: f64 = DEADLINE_S - STEP_S;

/// Each call has this much of the stream at hand: the deadline, and a second before the arrival.
pub const HISTORY_S: f64 = DEADLINE_S + 1.0;
