//! `replay`, `listen` and `devices`, as a user runs them.

mod arrays;
mod bad_input;
mod doctor;
mod files;
mod formats;
mod hints;
mod inspect;
mod kraken;
mod pipes;
mod program;
mod rtl_tcp;
mod satellites;
mod session;
mod settings;
mod signal;
#[cfg(all(unix, feature = "soapy"))]
mod soapy;
mod sound;
#[cfg(all(target_os = "linux", feature = "sound-card"))]
mod sound_card;
#[cfg(unix)]
mod station;
mod unread;
