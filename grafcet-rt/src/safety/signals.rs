//! Turns the signals that would kill or freeze the process, with its outputs on, into a request to stop.

use std::ffi::c_int;
use std::io;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use signal_hook::{SigId, consts, flag, low_level};

use super::run::{Ending, Run};
use crate::RunError;
use crate::threads::lock;

const SIGNALS: &[(c_int, &str)] = &[
    (consts::SIGINT, "by SIGINT"),
    (consts::SIGTERM, "by SIGTERM"),
    #[cfg(unix)]
    (consts::SIGHUP, "by SIGHUP"),
    #[cfg(unix)]
    (consts::SIGQUIT, "by SIGQUIT"),
    #[cfg(unix)]
    (consts::SIGTSTP, "by SIGTSTP"),
];

/// A handler cannot be taken away again, so it does what the signal did before while nobody listens.
struct Listeners {
    count: usize,
    none: Option<Arc<AtomicBool>>,
}

static LISTENERS: Mutex<Listeners> = Mutex::new(Listeners { count: 0, none: None });

/// Which signal has come, if any.
#[derive(Clone, Default)]
pub(crate) struct Caught(Arc<AtomicUsize>);

impl Caught {
    /// The words that complete "stopped …".
    pub fn reason(&self) -> Option<&'static str> {
        self.0.load(Ordering::SeqCst).checked_sub(1).map(|index| SIGNALS[index].1)
    }

    /// Ends `run` if a signal has come.
    pub fn end(&self, run: &Run) {
        if let Some(reason) = self.reason() {
            run.end(Ending::Requested(reason));
        }
    }
}

/// While this lives, signals are caught.
pub(crate) struct Listener {
    pub caught: Caught,
    handlers: Vec<SigId>,
}

impl Listener {
    pub fn new() -> Result<Self, RunError> {
        lock(&LISTENERS).count += 1;
        let mut listener = Self { caught: Caught::default(), handlers: Vec::new() };
        listener.register().map_err(|error| RunError::start(format_args!("cannot catch signals: {error}")))?;
        Ok(listener)
    }

    fn register(&mut self) -> io::Result<()> {
        let mut listeners = lock(&LISTENERS);
        let first = listeners.none.is_none();
        let none = listeners.none.get_or_insert_default();
        for (index, &(signal, _)) in SIGNALS.iter().enumerate() {
            self.handlers.push(flag::register_usize(signal, Arc::clone(&self.caught.0), index + 1)?);
            if first {
                flag::register_conditional_default(signal, Arc::clone(none))?;
            }
        }
        none.store(false, Ordering::SeqCst);
        Ok(())
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        let mut listeners = lock(&LISTENERS);
        listeners.count -= 1;
        if let Some(none) = &listeners.none {
            none.store(listeners.count == 0, Ordering::SeqCst);
        }
        for &handler in &self.handlers {
            low_level::unregister(handler);
        }
    }
}
