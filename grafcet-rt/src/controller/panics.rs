//! Makes the outputs safe before a panic is printed, and so before `panic = "abort"` ends the process.

use std::any::Any;
use std::cell::Cell;
use std::panic::{self, Location, PanicHookInfo};
use std::sync::{Arc, Mutex, Once};
use std::thread;
use std::time::Duration;

use super::run::{Run, lock};
use super::{RunError, RunErrorKind, gate};

const LONGEST_WAIT: Duration = Duration::from_secs(2);

#[derive(Clone)]
struct Watched {
    run: Arc<Run>,
    every_thread: bool,
}

static RUNS: Mutex<Vec<Watched>> = Mutex::new(Vec::new());

thread_local! {
    static BYSTANDER: Cell<bool> = const { Cell::new(false) };
}

/// Marks this thread as one of the runtime's own that the machine can do without.
pub(super) fn stand_by() {
    BYSTANDER.set(true);
}

/// While this lives, a panic ends the run.
pub(super) struct PanicWatch(Arc<Run>);

impl PanicWatch {
    /// Without `every_thread`, a panic that unwinds counts only on the scan thread.
    pub fn new(run: &Arc<Run>, every_thread: bool) -> Self {
        static HOOK: Once = Once::new();
        HOOK.call_once(|| {
            let previous = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                end_runs(info);
                previous(info);
            }));
        });
        lock(&RUNS).push(Watched { run: Arc::clone(run), every_thread });
        Self(Arc::clone(run))
    }
}

impl Drop for PanicWatch {
    fn drop(&mut self) {
        lock(&RUNS).retain(|watched| !Arc::ptr_eq(&watched.run, &self.0));
    }
}

/// The watchdog threads drive the outputs, since a second panic inside the hook would abort at once.
fn end_runs(info: &PanicHookInfo<'_>) {
    let mut concerned = lock(&RUNS).clone();
    concerned.retain(|Watched { run, every_thread }| {
        let scans = run.scan_thread.get().is_some_and(|scan| scan.id() == thread::current().id());
        cfg!(panic = "abort") || scans || (*every_thread && !BYSTANDER.get())
    });
    for Watched { run, .. } in &concerned {
        run.fail(error(info.payload(), info.location()));
    }
    let out_of_reach = usize::from(gate::held_by_this_thread());
    for Watched { run, .. } in &concerned {
        run.wait(LONGEST_WAIT, |progress| progress.open_gates <= out_of_reach);
    }
}

pub(super) fn error(payload: &(dyn Any + Send), location: Option<&Location<'_>>) -> RunError {
    let text = payload.downcast_ref::<&str>().copied().or_else(|| payload.downcast_ref::<String>().map(String::as_str));
    let text = text.and_then(|text| text.lines().next()).unwrap_or("no message");
    let place = location.map(|location| format!(" at {location}")).unwrap_or_default();
    RunError::new(RunErrorKind::Panic, format_args!("the program panicked{place}: {text}"))
}
