//! Finds a dongle again after it was lost, and takes no other for it.
//!
//! Most dongles are sold with one serial, so the port is often all that tells two apart.

use super::list::Dongle;
use crate::Error;

pub(super) struct Replug {
    /// The dongle as it was last opened.
    last: Dongle,
    /// The user has named the port, or another dongle with this serial has been seen.
    keeps_to_port: bool,
    /// It has been seen to be gone, since it was last opened.
    was_absent: bool,
}

impl Replug {
    pub fn new(dongle: Dongle, keeps_to_port: bool) -> Self {
        Self { last: dongle, keeps_to_port, was_absent: false }
    }

    /// The dongle among `all`, and what to say if it may be another.
    pub fn find<'a>(&mut self, all: &'a [Dongle]) -> Result<(&'a Dongle, Option<String>), Error> {
        let Dongle { serial, port, .. } = &self.last;
        let is_alike = |it: &&Dongle| it.serial == *serial && it.product() == self.last.product();
        let (here, elsewhere): (Vec<_>, Vec<_>) =
            all.iter().filter(is_alike).partition(|it| it.port == *port);
        // One that is elsewhere before this one has been missed cannot be this one.
        let may_have_moved = self.was_absent && here.is_empty() && elsewhere.len() == 1;
        self.keeps_to_port |= !elsewhere.is_empty() && !may_have_moved;
        self.was_absent |= here.is_empty();
        match (here.first(), elsewhere.first()) {
            (Some(dongle), _) => {
                let was_replugged = self.was_absent || dongle.usb.id() != self.last.usb.id();
                let notice = format!(
                    "the dongle is known only by its USB port, {port}: check that the one now in \
                     it has the right antenna"
                );
                Ok((dongle, (self.keeps_to_port && was_replugged).then_some(notice)))
            }
            (None, Some(moved)) if !self.keeps_to_port => {
                let notice = format!(
                    "the dongle in USB port {} has the same serial as the dongle that was in \
                     {port}, and is assumed to be the same dongle: check that it has the right \
                     antenna",
                    moved.port
                );
                Ok((moved, Some(notice)))
            }
            (None, Some(twin)) => Err(Error::Device(format!(
                "the dongle is not in USB port {port}, and the one in {} may be another with the \
                 same serial, so it is left alone",
                twin.port
            ))),
            (None, None) => Err(Error::Device(format!("{} is not plugged in", self.last.label()))),
        }
    }

    pub fn opened(&mut self, dongle: &Dongle) {
        (self.last, self.was_absent) = (dongle.clone(), false);
    }
}
