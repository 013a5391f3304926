//! A queue in front of something that can block, such as a terminal, a pipe or a disk.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::mpsc::{self, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

/// Hands items to a thread of its own, and never waits for it. What does not fit is counted.
#[derive(Debug)]
pub struct Spool<T> {
    items: SyncSender<T>,
    counts: Arc<Counts>,
}

#[derive(Debug, Default)]
struct Counts {
    waiting: AtomicUsize,
    lost: AtomicUsize,
}

impl<T: Send + 'static> Spool<T> {
    /// Starts a thread that gives each item to `work`, which says whether it could deal with it.
    pub fn new(
        name: &str,
        capacity: usize,
        mut work: impl FnMut(T) -> bool + Send + 'static,
    ) -> io::Result<Self> {
        let ((items, queue), counts) = (mpsc::sync_channel(capacity), Arc::<Counts>::default());
        let shared = counts.clone();
        thread::Builder::new().name(name.into()).spawn(move || {
            for item in queue {
                shared.lost.fetch_add(usize::from(!work(item)), SeqCst);
                shared.waiting.fetch_sub(1, SeqCst);
            }
        })?;
        Ok(Self { items, counts })
    }

    /// Queues an item. False if the queue is full, and the item lost.
    pub fn push(&self, item: T) -> bool {
        self.counts.waiting.fetch_add(1, SeqCst);
        let fits = self.items.try_send(item).is_ok();
        if !fits {
            self.counts.lost.fetch_add(1, SeqCst);
            self.counts.waiting.fetch_sub(1, SeqCst);
        }
        fits
    }

    /// The items in the queue, and the one in hand.
    pub fn waiting(&self) -> usize {
        self.counts.waiting.load(SeqCst)
    }

    /// Waits until the queue is empty, or has not moved for `patience`. Returns how many of all
    /// the items pushed have not been dealt with.
    pub fn drain(&self, patience: Duration) -> usize {
        let (mut waiting, mut moved) = (self.waiting(), Instant::now());
        while waiting > 0 && moved.elapsed() < patience {
            thread::sleep(Duration::from_millis(2));
            if self.waiting() < waiting {
                (waiting, moved) = (self.waiting(), Instant::now());
            }
        }
        self.waiting() + self.counts.lost.load(SeqCst)
    }
}
