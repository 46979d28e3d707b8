//! Starts the threads of a run, waits for its end, and says how it went.

use std::fmt::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use super::gate::{Gate, Port};
use super::hooks::{self, Hooked};
use super::log::{self, Log};
use super::run::{Ending, Run, spawn};
use super::scan::{Parts, Scanner};
use super::schedule::Monotonic;
use super::signals::{Caught, Listener};
use super::simulation::{Remote, Simulator};
use super::{Controller, Hardware, Report, RunError, realtime, watchdog};
use crate::Chart;
use crate::wiring::Connection;

/// How long the end of a run waits for a transfer or a scan that is under way.
const GRACE: Duration = Duration::from_secs(3);
const POLL: Duration = Duration::from_millis(100);

/// What a chart runs on.
pub(crate) enum Target<C: Chart> {
    Wiring,
    Io(Box<dyn Port<C>>),
    Simulation,
}

/// A simulation opens nothing.
type Opened<C> = Option<Box<dyn Port<C>>>;

impl<C: Chart> Controller<C> {
    pub(crate) fn wiring(&self) -> Result<&Hardware<C>, RunError> {
        let simulate =
            if cfg!(feature = "cli") && self.settings.owns_process { "add --sim" } else { "call `simulate`" };
        let fix = format_args!("{simulate} to simulate it, or pass a `wiring!` to `Controller::wired`");
        self.hardware.as_ref().ok_or_else(|| RunError::start(format_args!("{} has no wiring: {fix}", C::NAME)))
    }

    fn check_closures(&self) -> Result<(), RunError> {
        let check = |connections: &[Connection], given: bool, method: &str| {
            let Some(Connection { signal, .. }) = connections.iter().find(|end| end.by_code && !given) else {
                return Ok(());
            };
            Err(RunError::start(format_args!(
                "`{signal}` is wired to `code`: give the controller a closure with `.{method}(…)`"
            )))
        };
        let description = (self.wiring()?.describe)();
        check(&description.inputs, self.supplier.is_some(), "supply")?;
        check(&description.outputs, self.consumer.is_some(), "consume")
    }

    /// Opens the hardware, and says where the chart runs.
    fn open(&self, target: Target<C>) -> Result<(Opened<C>, String), RunError> {
        Ok(match target {
            Target::Wiring => {
                self.check_closures()?;
                let hardware = self.wiring()?;
                (Some((hardware.open)().map_err(RunError::start)?), format!("on {}", hardware.name))
            }
            Target::Io(port) => (Some(port), "on the program's own I/O".to_owned()),
            Target::Simulation if self.plant.is_some() => (None, "against a simulated plant".to_owned()),
            Target::Simulation => (None, "in simulation, with no plant model".to_owned()),
        })
    }

    pub(crate) fn launch(self, target: Target<C>) -> Result<Report, RunError> {
        self.settings.check().map_err(RunError::start)?;
        let (settings, run) = (self.settings.clone(), Arc::clone(&self.run));
        let simulated = matches!(target, Target::Simulation);
        let remote = Remote::default();
        let signals = settings.handle_signals.then(Listener::new).transpose()?;
        #[cfg(feature = "monitor")]
        let (monitor, feed) = (settings.monitor.as_deref())
            .map(|address| {
                crate::monitor::start::<C>(address, settings.period, &run, simulated.then(|| remote.clone()))
            })
            .transpose()?
            .unzip();

        let (port, place) = self.open(target)?;
        let parts = Parts {
            settings: settings.clone(),
            run: Arc::clone(&run),
            hardware: port.map(|port| Gate::new(port, &run)),
            simulator: simulated.then(|| Simulator::new(self.plant, remote.clone(), settings.period)),
            supplier: self.supplier,
            consumer: self.consumer.map(|port| Gate::new(port, &run)),
            #[cfg(feature = "monitor")]
            feed,
        };

        let mut heading = String::new();
        let _ = writeln!(heading, "{} runs {place}, one scan every {:?}", C::NAME, settings.period);
        #[cfg(feature = "monitor")]
        if let Some(monitor) = &monitor {
            let _ = writeln!(heading, "monitor: http://{}/", monitor.address);
        }
        #[cfg(feature = "cli")]
        if simulated && settings.owns_process {
            heading += &crate::cli::console::start::<C>(remote)?;
        }
        let (log, drain) = log::queue(settings.period);
        let stopped = Arc::clone(&run);
        // A simulation ends with its reader, as in `| head`. A machine does not.
        let closed = move || {
            if simulated {
                stopped.end(Ending::Requested("as nobody reads the log"));
            }
        };
        let writer = log::Writer::start(drain, self.log, heading, closed)?;

        let _hooked = Hooked::new(&run, settings.owns_process);
        let caught = signals.as_ref().map(|listener| listener.caught.clone()).unwrap_or_default();
        // The watchdog would see a signal that came while the hardware opened only after the first scans.
        caught.end(&run);
        if let Err(error) = start_guards(&parts, caught).and_then(|()| start_scans(parts, log)) {
            run.update(|progress| progress.scan_finished = true);
            run.fail(error);
        }

        #[cfg(feature = "cli")]
        let mut systemd = settings.owns_process.then(crate::cli::notify::Notifier::from_environment).flatten();
        while !run.wait_for_end(POLL) {
            #[cfg(feature = "cli")]
            if let Some(systemd) = &mut systemd {
                systemd.tell_progress(run.completed_scans());
            }
        }
        #[cfg(feature = "cli")]
        drop(systemd);

        let (outcome, last_words) = conclude(&run);
        writer.finish(format!("{last_words}\n{}\n", run.statistics.report()));
        #[cfg(feature = "monitor")]
        if let Some(monitor) = monitor {
            monitor.finish(match &outcome {
                Ok(()) => last_words,
                Err(error) => format!("{last_words}. The cause: {error}"),
            });
        }
        outcome.map(|()| run.statistics.report())
    }
}

/// Each gate has a thread of its own that closes it, so that one that is stuck does not keep the other open.
fn start_guards<C: Chart>(parts: &Parts<C>, caught: Caught) -> Result<(), RunError> {
    let guard = |name, gate: Option<Arc<Gate<C>>>, wait: Box<dyn FnOnce(&Run) + Send>| {
        let (run, urgent) = (Arc::clone(&parts.run), parts.settings.realtime);
        spawn(name, move || {
            if urgent {
                let _ = realtime::raise_priority(realtime::WATCHDOG_PRIORITY);
            }
            wait(&run);
            if let Some(gate) = gate {
                gate.close();
            }
        })
    };
    let limit = parts.settings.watchdog;
    guard("watchdog", parts.hardware.clone(), Box::new(move |run| watchdog::watch(run, limit, &caught)))?;
    if parts.consumer.is_some() {
        guard("guard", parts.consumer.clone(), Box::new(|run| while !run.wait_for_end(GRACE) {}))?;
    }
    Ok(())
}

fn start_scans<C: Chart>(parts: Parts<C>, log: Log) -> Result<(), RunError> {
    let (run, urgent) = (Arc::clone(&parts.run), parts.settings.realtime);
    let scan = move || {
        let mut scanner = Scanner::new(parts, log);
        if urgent {
            realtime::enter().for_each(log::complain);
        }
        scanner.run(&Monotonic::start());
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

/// Waits for the outputs to go safe. Returns how the run ended, and the line of the log that says so.
fn conclude(run: &Run) -> (Result<(), RunError>, String) {
    let hung = |ending: &Option<Ending>| matches!(ending, Some(Ending::Failed(error)) if error.kind() == super::RunErrorKind::Hung);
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
