//! A station through its public interface. The tests that need a browser or a broker are in
//! `.ci/station`.

#[cfg(unix)]
mod alerts;
mod beacons;
mod export;
mod fixes;
mod history;
mod homers;
mod incidents;
mod network;
mod relayed;
mod rig;
mod sky;
mod unread;
mod web;
