//! What the threads of one run share.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, JoinHandle, Thread};
use std::time::Duration;

use super::RunError;
use super::report::Statistics;

/// Why a run is over.
#[derive(Clone, Debug)]
pub(crate) enum Ending {
    /// The text completes "stopped …".
    Requested(&'static str),
    Failed(RunError),
}

/// How far the end of a run has got.
#[derive(Default)]
pub(crate) struct Progress {
    pub ending: Option<Ending>,
    /// The gates that have not been made safe yet.
    pub open_gates: usize,
    /// Why some output may not be safe.
    pub left_unsafe: Option<String>,
    pub scan_finished: bool,
}

#[derive(Default)]
pub(crate) struct Run {
    pub statistics: Statistics,
    pub scan_thread: OnceLock<Thread>,
    /// Counts the starts and ends of scans, so it is odd during one.
    beat: AtomicU64,
    over: AtomicBool,
    progress: Mutex<Progress>,
    changed: Condvar,
}

impl Run {
    /// Ends the run. The first failure is the cause, even if a stop was requested before it.
    pub fn end(&self, ending: Ending) {
        self.over.store(true, Ordering::SeqCst);
        self.update(|progress| {
            if matches!((&progress.ending, &ending), (None, _) | (Some(Ending::Requested(_)), Ending::Failed(_))) {
                progress.ending = Some(ending);
            }
        });
        if let Some(thread) = self.scan_thread.get() {
            thread.unpark();
        }
    }

    pub fn fail(&self, error: RunError) {
        self.end(Ending::Failed(error));
    }

    pub fn is_over(&self) -> bool {
        self.over.load(Ordering::SeqCst)
    }

    pub fn update(&self, change: impl FnOnce(&mut Progress)) {
        change(&mut self.progress());
        self.changed.notify_all();
    }

    pub fn progress(&self) -> MutexGuard<'_, Progress> {
        lock(&self.progress)
    }

    /// Returns whether `done` came true within `limit`.
    pub fn wait(&self, limit: Duration, done: impl Fn(&Progress) -> bool) -> bool {
        let waited = self.changed.wait_timeout_while(self.progress(), limit, |progress| !done(progress));
        !waited.unwrap_or_else(PoisonError::into_inner).1.timed_out()
    }

    /// Returns whether the run ended within `limit`.
    pub fn wait_for_end(&self, limit: Duration) -> bool {
        self.wait(limit, |progress| progress.ending.is_some())
    }

    /// Does `scan` under the eye of the watchdog.
    pub fn watched<T>(&self, scan: impl FnOnce() -> T) -> T {
        self.beat.fetch_add(1, Ordering::Relaxed);
        let outcome = scan();
        self.beat.fetch_add(1, Ordering::Relaxed);
        outcome
    }

    /// A number that stands for the scan under way, if one is.
    pub fn present_scan(&self) -> Option<u64> {
        Some(self.beat.load(Ordering::Relaxed)).filter(|beat| beat % 2 == 1)
    }

    /// How many scans have come to their end.
    pub fn completed_scans(&self) -> u64 {
        self.beat.load(Ordering::Relaxed) / 2
    }
}

/// A panic elsewhere must not keep this thread from the outputs, so poison is ignored.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Under 2 MiB, or a kernel with transparent huge pages may make the whole of it resident.
const STACK_BYTES: usize = 1920 << 10;
const BYSTANDER_STACK_BYTES: usize = 256 << 10;

/// Starts a thread that runs the user's code.
pub(super) fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>, RunError> {
    let asked = std::env::var("RUST_MIN_STACK").ok().and_then(|bytes| bytes.parse().ok());
    start(name, STACK_BYTES.max(asked.unwrap_or(0)), Box::new(work))
}

/// Starts a thread that only looks on. If it panics and unwinds, the machine keeps running.
pub(crate) fn spawn_bystander(name: &str, work: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>, RunError> {
    let work = || {
        super::hooks::stand_by();
        work();
    };
    start(name, BYSTANDER_STACK_BYTES, Box::new(work))
}

/// Takes a box, so that the program holds one copy of std's code to start a thread.
fn start(name: &str, stack_bytes: usize, work: Box<dyn FnOnce() + Send>) -> Result<JoinHandle<()>, RunError> {
    let thread = thread::Builder::new().name(name.to_owned()).stack_size(stack_bytes).spawn(work);
    thread.map_err(|error| RunError::start(format_args!("cannot start the {name} thread: {error}")))
}
