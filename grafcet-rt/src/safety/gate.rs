//! The only way from a scan to the outputs, which any thread can close for good.

use std::cell::Cell;
use std::convert::Infallible;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::run::Run;
use crate::threads::lock;
use crate::{Chart, Io, RunError};

/// An [`Io`] without its type.
pub(crate) trait Port<C: Chart>: Send {
    fn read(&mut self, inputs: &mut C::Inputs, dt: Duration) -> Result<(), RunError>;
    fn write(&mut self, outputs: &C::Outputs) -> Result<(), RunError>;
    fn make_safe(&mut self) -> Result<(), String>;
}

impl<C: Chart, T: Io<C> + Send> Port<C> for T {
    fn read(&mut self, inputs: &mut C::Inputs, dt: Duration) -> Result<(), RunError> {
        Io::read(self, inputs, dt).map_err(|error| RunError::io(format_args!("cannot read the inputs: {error}")))
    }

    fn write(&mut self, outputs: &C::Outputs) -> Result<(), RunError> {
        Io::write(self, outputs).map_err(|error| RunError::io(format_args!("cannot write the outputs: {error}")))
    }

    fn make_safe(&mut self) -> Result<(), String> {
        Io::make_safe(self).map_err(|error| error.to_string())
    }
}

/// The user's closure for the outputs that are wired to `code`.
pub(crate) struct Consumer<F>(pub F);

impl<C: Chart, F: FnMut(&C::Outputs)> Io<C> for Consumer<F> {
    type Error = Infallible;

    fn read(&mut self, _: &mut C::Inputs, _: Duration) -> Result<(), Infallible> {
        Ok(())
    }

    fn write(&mut self, outputs: &C::Outputs) -> Result<(), Infallible> {
        (self.0)(outputs);
        Ok(())
    }
}

thread_local! {
    /// The run whose gate this thread is inside, or null.
    static HOLDS_GATE: Cell<*const Run> = const { Cell::new(ptr::null()) };
}

/// Whether this thread is inside a port of `run`, so that nobody else can close that gate.
pub(crate) fn held_by_this_thread(run: &Run) -> bool {
    ptr::eq(HOLDS_GATE.get(), run)
}

struct Holding;

impl Holding {
    fn new(run: &Run) -> Self {
        HOLDS_GATE.set(run);
        Self
    }
}

impl Drop for Holding {
    fn drop(&mut self) {
        HOLDS_GATE.set(ptr::null());
    }
}

/// Closing drops the port, so a hung scan that wakes up has nothing left to write to.
pub(crate) struct Gate<C: Chart> {
    port: Mutex<Option<Box<dyn Port<C>>>>,
    run: Arc<Run>,
}

impl<C: Chart> Gate<C> {
    pub fn new(port: Box<dyn Port<C>>, run: &Arc<Run>) -> Arc<Self> {
        run.update(|progress| progress.open_gates += 1);
        Arc::new(Self { port: Mutex::new(Some(port)), run: Arc::clone(run) })
    }

    /// Uses the port, unless the run is over.
    pub fn pass(&self, transfer: impl FnOnce(&mut dyn Port<C>) -> Result<(), RunError>) -> Result<(), RunError> {
        let mut port = lock(&self.port);
        let _holding = Holding::new(&self.run);
        match port.as_deref_mut() {
            Some(port) if !self.run.is_over() => transfer(port),
            _ => Ok(()),
        }
    }

    /// Makes the outputs safe, if nobody has yet. It waits for a transfer that is under way.
    pub fn close(&self) {
        let mut slot = lock(&self.port);
        let Some(mut port) = slot.take() else { return };
        let _holding = Holding::new(&self.run);
        let outcome = catch_unwind(AssertUnwindSafe(move || port.make_safe()));
        let failure = outcome.unwrap_or_else(|_| Err("the code that drives them panicked".to_owned())).err();
        self.run.update(|progress| {
            progress.open_gates -= 1;
            progress.left_unsafe = progress.left_unsafe.take().or(failure);
        });
    }
}

impl<C: Chart> Drop for Gate<C> {
    fn drop(&mut self) {
        self.close();
    }
}
