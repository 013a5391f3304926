//! A lock-free ring between two threads, each of which can sleep until the other has moved.

use crossbeam_channel::{Receiver, Sender, bounded};
use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};
use std::time::Duration;

/// How long a sleeper may go without looking at anything else.
const NAP: Duration = Duration::from_millis(50);

pub(crate) struct Writer<T> {
    ring: HeapProd<T>,
    bell: Bell,
}

pub(crate) struct Reader<T> {
    ring: HeapCons<T>,
    bell: Bell,
}

/// Wakes the other end. Ringing never blocks, and dropping the bell rings it for good.
struct Bell {
    theirs: Sender<()>,
    ours: Receiver<()>,
}

impl Bell {
    fn ring(&self) {
        // A full channel is a bell that has been rung already.
        let _ = self.theirs.try_send(());
    }

    fn wait(&self) {
        let _ = self.ours.recv_timeout(NAP);
    }
}

pub(crate) fn ring<T>(capacity: usize) -> (Writer<T>, Reader<T>) {
    let (producer, consumer) = HeapRb::new(capacity).split();
    let ((to_reader, at_reader), (to_writer, at_writer)) = (bounded(1), bounded(1));
    (
        Writer { ring: producer, bell: Bell { theirs: to_reader, ours: at_writer } },
        Reader { ring: consumer, bell: Bell { theirs: to_writer, ours: at_reader } },
    )
}

impl<T> Writer<T> {
    /// Gives the item back if the ring is full.
    pub fn try_push(&mut self, item: T) -> Result<(), T> {
        self.ring.try_push(item)?;
        self.bell.ring();
        Ok(())
    }

    /// Waits for room. The item is dropped if the other end is gone.
    pub fn push(&mut self, mut item: T) {
        while let Err(refused) = self.try_push(item)
            && self.is_open()
        {
            item = refused;
            self.wait();
        }
    }

    /// Sleeps until the other end has taken something, or for a short while.
    pub fn wait(&self) {
        self.bell.wait();
    }

    pub fn is_open(&self) -> bool {
        self.ring.read_is_held()
    }

    pub fn vacancies(&self) -> usize {
        self.ring.vacant_len()
    }
}

impl<T> Reader<T> {
    pub fn is_empty(&self) -> bool {
        self.ring.is_empty()
    }

    pub fn try_pop(&mut self) -> Option<T> {
        let item = self.ring.try_pop()?;
        self.bell.ring();
        Some(item)
    }

    /// Waits for an item. There is none once the ring is empty, and closed or `given_up`.
    pub fn pop(&mut self, given_up: impl Fn() -> bool) -> Option<T> {
        loop {
            let closed = !self.ring.write_is_held() || given_up();
            match self.try_pop() {
                None if !closed => self.bell.wait(),
                item => return item,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn everything_arrives_in_order_and_then_the_ring_closes() {
        let (mut writer, mut reader) = ring(3);
        std::thread::spawn(move || (0..1000).for_each(|item| writer.push(item)));
        assert!(std::iter::from_fn(|| reader.pop(|| false)).eq(0..1000));
    }
}
