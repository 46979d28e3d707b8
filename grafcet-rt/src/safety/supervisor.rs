//! Starts the threads of a run, and waits until it has ended and its outputs are safe.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use super::gate::Gate;
use super::hooks::{self, Hooked};
use super::run::{Ending, Run};
use super::signals::{Caught, Listener};
use super::{realtime, watchdog};
use crate::threads::{complain, spawn, spawn_small};
use crate::{Chart, RunError, RunErrorKind};

/// How long the end of a run waits for a transfer or a scan that is under way.
const GRACE: Duration = Duration::from_secs(3);

/// How a run went.
pub(crate) struct Outcome {
    pub result: Result<(), RunError>,
    /// As in "stopped by SIGINT; the outputs are safe".
    pub summary: String,
}

pub(crate) struct Supervisor<'a> {
    pub run: &'a Arc<Run>,
    /// How long one scan may take.
    pub limit: Duration,
    pub realtime: bool,
    /// Whether a panic on any thread ends the run, or only one on the scan's.
    pub every_thread: bool,
    pub signals: Option<&'a Listener>,
}

impl Supervisor<'_> {
    /// Runs a scan thread, which calls `prepare` and then what that returns. The second is to scan until the run ends.
    pub fn supervise<C: Chart, Scan: FnOnce()>(
        &self,
        gates: Vec<Arc<Gate<C>>>,
        prepare: impl FnOnce() -> Scan + Send + 'static,
    ) -> Outcome {
        let _hooked = Hooked::new(self.run, self.every_thread);
        let caught = self.signals.map(|listener| listener.caught.clone()).unwrap_or_default();
        // The watchdog would see a signal that came while the hardware opened only after the first scans.
        caught.end(self.run);
        if let Err(error) = self.start_guards(gates, caught).and_then(|()| self.start_scans(prepare)) {
            self.run.update(|progress| progress.scan_finished = true);
            self.run.fail(error);
        }
        while !self.run.wait_for_end(GRACE) {}
        let (result, summary) = conclude(self.run);
        Outcome { result, summary }
    }

    /// Each gate has a thread of its own that closes it, so that one that is stuck does not keep the other open.
    fn start_guards<C: Chart>(&self, gates: Vec<Arc<Gate<C>>>, caught: Caught) -> Result<(), RunError> {
        let (run, limit, urgent) = (Arc::clone(self.run), self.limit, self.realtime);
        let raise_priority = move || {
            if urgent {
                let _ = realtime::raise_priority(realtime::WATCHDOG_PRIORITY);
            }
        };
        spawn_small("watchdog", move || {
            raise_priority();
            watchdog::watch(&run, limit, &caught);
        })?;
        for gate in gates {
            let run = Arc::clone(self.run);
            spawn("guard", move || {
                raise_priority();
                while !run.wait_for_end(GRACE) {}
                gate.close();
            })?;
        }
        Ok(())
    }

    fn start_scans<Scan: FnOnce()>(&self, prepare: impl FnOnce() -> Scan + Send + 'static) -> Result<(), RunError> {
        let (run, urgent) = (Arc::clone(self.run), self.realtime);
        let scan = move || {
            let scan = prepare();
            if urgent {
                realtime::enter().for_each(complain);
            }
            scan();
        };
        let thread = spawn("scan", move || {
            run.scan_thread.get_or_init(thread::current);
            // The hook has ended the run already, unless the program replaced it.
            if let Err(payload) = catch_unwind(AssertUnwindSafe(scan)) {
                run.fail(hooks::error(&*payload, None));
            }
            run.update(|progress| progress.scan_finished = true);
        });
        thread.map(drop)
    }
}

/// Waits for the outputs to go safe. Returns how the run ended, and the line of the log that says so.
fn conclude(run: &Run) -> (Result<(), RunError>, String) {
    let hung =
        |ending: &Option<Ending>| matches!(ending, Some(Ending::Failed(error)) if error.kind() == RunErrorKind::Hung);
    if !run.wait(GRACE, |progress| progress.open_gates == 0 && (progress.scan_finished || hung(&progress.ending))) {
        run.fail(watchdog::hung(GRACE));
    }
    let progress = run.progress();
    let stuck = (progress.open_gates > 0).then_some("the call that drives them does not return");
    let (mut outcome, reason) = match progress.ending.clone() {
        Some(Ending::Failed(error)) => (Err(error), "by an error"),
        Some(Ending::Requested(reason)) => (Ok(()), reason),
        None => (Ok(()), "on request"),
    };
    let Some(why) = progress.left_unsafe.as_deref().or(stuck) else {
        return (outcome, format!("stopped {reason}; the outputs are safe"));
    };
    let warning = format!("some outputs may still be on: {why}");
    match &mut outcome {
        Ok(()) => outcome = Err(RunError::io(warning)),
        Err(error) => error.message += &format!("; {warning}"),
    }
    (outcome, format!("stopped {reason}; some outputs may NOT be safe"))
}
