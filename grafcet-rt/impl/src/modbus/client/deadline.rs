//! How long a request waits for its answer.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// A wait is cut into pieces of this length, so that it notices a stop.
const SLICE: Duration = Duration::from_millis(20);

/// What the scan's side tells the pollers.
#[derive(Default)]
pub(super) struct Orders {
    /// The outputs are going safe: nothing is read, and a silent module is not waited for long.
    pub hurry: AtomicBool,
    pub quit: AtomicBool,
}

#[derive(Clone, Copy)]
pub(super) struct Deadline<'a> {
    pub start: Instant,
    pub usual: Duration,
    pub hurried: Duration,
    pub orders: &'a Orders,
}

impl Deadline<'_> {
    /// The same wait and `extra`, counted from now.
    pub fn renewed(self, extra: Duration) -> Self {
        Self { start: Instant::now(), usual: self.usual + extra, hurried: self.hurried + extra, ..self }
    }

    pub fn is_hurried(&self) -> bool {
        self.orders.hurry.load(Relaxed)
    }

    pub fn wait(&self) -> Duration {
        if self.is_hurried() { self.usual.min(self.hurried) } else { self.usual }
    }

    /// How long the next read may block, or `None` once the time is up.
    pub fn next_slice(&self) -> Option<Duration> {
        let is_over = self.start.elapsed() >= self.wait() || self.orders.quit.load(Relaxed);
        if is_over { None } else { Some(SLICE.min(self.wait() / 4).max(Duration::from_millis(1))) }
    }
}
