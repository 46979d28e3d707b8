//! Deadlines at whole multiples of the period from the start, so that no error adds up.

use std::thread;
use std::time::{Duration, Instant};

/// Time since the start of the run.
pub(super) trait Clock {
    fn now(&self) -> Duration;
    /// May return early.
    fn sleep(&self, time: Duration);
}

impl Clock for Instant {
    fn now(&self) -> Duration {
        self.elapsed()
    }

    fn sleep(&self, time: Duration) {
        thread::park_timeout(time);
    }
}

/// The last multiple of `period` that is not after `time`.
pub(super) fn slot_of(time: Duration, period: Duration) -> Duration {
    time - Duration::from_nanos((time.as_nanos() % period.as_nanos()) as u64)
}

/// The deadline of the scan after one that ended at `end`. Those that have passed are left out.
pub(super) fn next_deadline(end: Duration, period: Duration) -> Duration {
    slot_of(end, period) + period
}
