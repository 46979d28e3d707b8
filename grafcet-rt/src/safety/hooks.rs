//! Makes the outputs safe where no destructor would: at a panic, which may abort, and at the process's exit.

use std::any::Any;
use std::ffi::c_int;
use std::panic::{self, Location, PanicHookInfo};
use std::sync::{Arc, Mutex, Once};
use std::thread;
use std::time::Duration;

use super::gate;
use super::run::{Ending, Run};
use crate::threads::{is_bystander, lock};
use crate::{RunError, RunErrorKind};

const LONGEST_WAIT: Duration = Duration::from_secs(2);

#[derive(Clone)]
struct Watched {
    run: Arc<Run>,
    every_thread: bool,
}

static RUNS: Mutex<Vec<Watched>> = Mutex::new(Vec::new());

#[expect(unsafe_code, reason = "neither std nor rustix offers `atexit`, which is safe to call with any such function")]
unsafe extern "C" {
    safe fn atexit(function: extern "C" fn()) -> c_int;
}

/// While this lives, a panic or an exit ends the run first.
pub(crate) struct Hooked(Arc<Run>);

impl Hooked {
    /// Without `every_thread`, a panic that unwinds counts only on the scan thread.
    pub fn new(run: &Arc<Run>, every_thread: bool) -> Self {
        static HOOK: Once = Once::new();
        HOOK.call_once(|| {
            let previous = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                on_panic(info);
                previous(info);
            }));
            atexit(on_exit);
        });
        lock(&RUNS).push(Watched { run: Arc::clone(run), every_thread });
        Self(Arc::clone(run))
    }
}

impl Drop for Hooked {
    fn drop(&mut self) {
        lock(&RUNS).retain(|watched| !Arc::ptr_eq(&watched.run, &self.0));
    }
}

fn on_panic(info: &PanicHookInfo<'_>) {
    end_runs(&Ending::Failed(error(info.payload(), info.location())), |Watched { run, every_thread }| {
        let scans = run.scan_thread.get().is_some_and(|scan| scan.id() == thread::current().id());
        cfg!(panic = "abort") || scans || (*every_thread && !is_bystander())
    });
}

extern "C" fn on_exit() {
    end_runs(&Ending::Requested("as the program exits"), |_| true);
}

/// The watchdog threads drive the outputs, since a panic inside a hook would abort at once.
fn end_runs(ending: &Ending, is_concerned: impl Fn(&Watched) -> bool) {
    let mut concerned = lock(&RUNS).clone();
    concerned.retain(is_concerned);
    for Watched { run, .. } in &concerned {
        run.end(ending.clone());
    }
    for Watched { run, .. } in &concerned {
        let out_of_reach = usize::from(gate::held_by_this_thread(run));
        run.wait(LONGEST_WAIT, |progress| progress.open_gates <= out_of_reach);
    }
}

pub(crate) fn error(payload: &(dyn Any + Send), location: Option<&Location<'_>>) -> RunError {
    let text = payload.downcast_ref::<&str>().copied().or_else(|| payload.downcast_ref::<String>().map(String::as_str));
    let text = text.and_then(|text| text.lines().next()).unwrap_or("no message");
    let place = location.map(|location| format!(" at {location}")).unwrap_or_default();
    RunError::new(RunErrorKind::Panic, format_args!("the program panicked{place}: {text}"))
}
