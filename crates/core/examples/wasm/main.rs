//! The core as a WebAssembly module that imports nothing. `decode.mjs` runs it in Node.
//!
//! The host calls [`lut406_start`], then [`lut406_block`] and [`lut406_push`] for each block of
//! unsigned 8-bit IQ, and then [`lut406_finish`] and [`lut406_text`] for the messages.

#![expect(unsafe_code, reason = "an export needs `no_mangle`, and nothing else here is unsafe")]

use std::cell::RefCell;

use lut406_core::{Event, Kind, Pipeline, Samples, Settings, StreamInfo};

#[derive(Default)]
struct State {
    pipeline: Option<Pipeline>,
    block: Vec<u8>,
    /// Each message in hex, on a line of its own.
    text: String,
}

impl State {
    fn keep(&mut self, events: Option<Vec<Event>>) {
        for event in events.into_iter().flatten() {
            if let Event::Record(record) = event
                && let Some(hex) = record.message.message_hex()
            {
                self.text += &format!("{hex}\n");
            }
        }
    }
}

thread_local! {
    static STATE: RefCell<State> = RefCell::default();
}

/// Starts a stream, and says whether it can be received.
#[unsafe(no_mangle)]
pub extern "C" fn lut406_start(rate_hz: f64, center_hz: f64) -> bool {
    let info = StreamInfo::new(Kind::Iq, rate_hz).with_center(center_hz);
    let pipeline = Pipeline::new(&info, Settings::default()).ok();
    let started = pipeline.is_some();
    STATE.set(State { pipeline, ..State::default() });
    started
}

/// Gives the place to which the host copies the next `frames`, of two bytes each.
#[unsafe(no_mangle)]
pub extern "C" fn lut406_block(frames: usize) -> *mut u8 {
    STATE.with_borrow_mut(|state| {
        state.block = vec![0; frames.saturating_mul(2)];
        state.block.as_mut_ptr()
    })
}

/// Receives that block.
#[unsafe(no_mangle)]
pub extern "C" fn lut406_push() {
    STATE.with_borrow_mut(|state| {
        let samples = Samples::Cu8(std::mem::take(&mut state.block));
        let events = state.pipeline.as_mut().map(|pipeline| pipeline.push(&samples));
        state.keep(events);
    });
}

/// Ends the stream, and gives the length of the text in bytes.
#[unsafe(no_mangle)]
pub extern "C" fn lut406_finish() -> usize {
    STATE.with_borrow_mut(|state| {
        let events = state.pipeline.take().map(|pipeline| pipeline.finish().0);
        state.keep(events);
        state.text.len()
    })
}

/// Gives the place of the text.
#[unsafe(no_mangle)]
pub extern "C" fn lut406_text() -> *const u8 {
    STATE.with_borrow(|state| state.text.as_ptr())
}
