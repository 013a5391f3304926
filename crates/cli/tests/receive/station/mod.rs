//! A station as its operator runs it, and the faults that it meets. Those that need a broker are
//! in `services`.

mod alerts;
mod bad_history;
mod deafness;
mod faults;
mod history;
mod isolation;
mod relayed;
mod rig;
mod unread;
