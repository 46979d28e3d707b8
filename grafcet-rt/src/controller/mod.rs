//! The scan loop, and all that keeps it on time and its outputs safe.
//!
//! One thread scans. It never waits for another: the log and the monitor get what happened through
//! fixed-size queues, and a watchdog can take the outputs away from it at any time.

#![cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command line steers a simulation"))]

mod error;
mod gate;
mod hooks;
mod journal;
mod launch;
pub(crate) mod log;
#[cfg(test)]
mod month;
pub(crate) mod realtime;
pub(crate) mod report;
pub(crate) mod run;
mod scan;
mod schedule;
pub(crate) mod signals;
pub(crate) mod simulation;
pub(crate) mod trace;
pub(crate) mod value;
mod watchdog;

use std::fmt;
use std::io::Write;
use std::sync::Arc;
use std::time::Duration;

pub use error::{RunError, RunErrorKind};
#[cfg(feature = "cli")]
pub(crate) use error::{exit_code, misused};
use gate::{Consumer, Port};
pub(crate) use launch::Target;
pub use report::Report;
use run::{Ending, Run};
use simulation::Plant;

use crate::wiring::{Description, WiringError};
use crate::{Chart, Io, Wiring};

type Supplier<C> = Box<dyn FnMut(&mut <C as Chart>::Inputs) + Send>;

/// Runs a chart: reads the inputs, ticks and writes the outputs, once every period.
///
/// On a signal, a fault, an I/O error, a panic, a hung scan or the program's exit, the outputs are driven to their
/// safe values and stay driven. The manual's `docs/running.md` lists the few endings that leave no chance to.
///
/// ```
/// use grafcet_rt::{Controller, grafcet};
/// use std::time::Duration;
///
/// grafcet! {
///     chart Tank {
///         input level: f32;
///         output pump;
///         initial step Fill { pump; }
///         step Full;
///         Fill -> Full when level > 0.9;
///         Full -> Fill when level < 0.5;
///     }
/// }
///
/// let report = Controller::<Tank>::new()
///     .plant(|outputs, inputs, dt| inputs.level += if outputs.pump { dt.as_secs_f32() } else { 0.0 })
///     .stop_after(Duration::from_millis(50))
///     .simulate()?;
/// println!("{report}");
/// # Ok::<(), grafcet_rt::RunError>(())
/// ```
#[must_use = "a controller does nothing until it is run"]
pub struct Controller<C: Chart> {
    pub(crate) settings: Settings,
    pub(crate) hardware: Option<Hardware<C>>,
    plant: Option<Box<dyn Plant<C>>>,
    supplier: Option<Supplier<C>>,
    consumer: Option<Box<dyn Port<C>>>,
    log: Box<dyn Write + Send>,
    run: Arc<Run>,
}

/// What flags can change.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub period: Duration,
    pub stop_after: Option<Duration>,
    pub watchdog: Duration,
    pub realtime: bool,
    pub handle_signals: bool,
    pub log_changes: bool,
    /// The controller is the whole program: it reads the keyboard, talks to systemd and stops on any thread's panic.
    pub owns_process: bool,
    #[cfg(feature = "monitor")]
    pub monitor: Option<String>,
}

type Open<C> = fn() -> Result<Box<dyn Port<C>>, WiringError>;

/// A [`Wiring`] without its type.
pub(crate) struct Hardware<C: Chart> {
    pub name: &'static str,
    pub open: Open<C>,
    pub open_read_only: Open<C>,
    pub make_safe: fn() -> Result<(), WiringError>,
    pub describe: fn() -> Description,
}

impl<C: Chart> Controller<C> {
    /// A controller with no wiring. It can simulate the chart, draw it, and [run on](Self::run_on) your own I/O.
    pub fn new() -> Self {
        Self {
            settings: Settings {
                period: Duration::from_millis(10),
                stop_after: None,
                watchdog: Duration::from_secs(1),
                realtime: false,
                handle_signals: true,
                log_changes: true,
                owns_process: false,
                #[cfg(feature = "monitor")]
                monitor: None,
            },
            hardware: None,
            plant: None,
            supplier: None,
            consumer: None,
            log: Box::new(std::io::stdout()),
            run: Arc::default(),
        }
    }

    /// A controller for the chart that a `wiring!` binds to hardware.
    pub fn wired<W: Wiring<Chart = C>>(_wiring: W) -> Self {
        let hardware = Hardware {
            name: W::NAME,
            open: || Ok(Box::new(W::open()?)),
            open_read_only: || Ok(Box::new(W::open_read_only()?)),
            make_safe: W::make_safe,
            describe: W::describe,
        };
        Self { hardware: Some(hardware), ..Self::new() }
    }

    /// Sets the model that stands in for the machine in a simulation.
    ///
    /// Before each tick it gets the outputs, the inputs as it last left them, and the time that passed.
    /// Resetting the simulator starts again from a clone of the closure as it is now.
    pub fn plant(mut self, model: impl FnMut(&C::Outputs, &mut C::Inputs, Duration) + Clone + Send + 'static) -> Self {
        self.plant = Some(Box::new(model));
        self
    }

    /// Supplies the inputs that are wired to `code`, at the start of each scan, simulated or not.
    ///
    /// The hardware or the plant is read afterwards, so the closure cannot override a sensor. It must not block.
    pub fn supply(mut self, inputs: impl FnMut(&mut C::Inputs) + Send + 'static) -> Self {
        self.supplier = Some(Box::new(inputs));
        self
    }

    /// Consumes the outputs that are wired to `code`, at the end of each scan, simulated or not.
    ///
    /// The last call carries the safe values, and may come from another thread. The closure must not block.
    pub fn consume(mut self, outputs: impl FnMut(&C::Outputs) + Send + 'static) -> Self {
        self.consumer = Some(Box::new(Consumer(outputs)));
        self
    }

    /// Sets the time from one scan to the next, from 100 µs to an hour. The default is 10 ms.
    pub fn period(mut self, period: Duration) -> Self {
        self.settings.period = period;
        self
    }

    /// Stops the run after this long.
    pub fn stop_after(mut self, time: Duration) -> Self {
        self.settings.stop_after = Some(time);
        self
    }

    /// Sets how long one scan may take before it counts as hung and the outputs go safe. The default is 1 s.
    pub fn watchdog(mut self, limit: Duration) -> Self {
        self.settings.watchdog = limit;
        self
    }

    /// Asks for FIFO priority and locked memory. If either is refused, the run says so on stderr and goes on.
    pub fn realtime(mut self, realtime: bool) -> Self {
        self.settings.realtime = realtime;
        self
    }

    /// Sets whether SIGINT, SIGTERM, SIGHUP, SIGQUIT and SIGTSTP stop the run, as they do by default.
    ///
    /// Turn this off only if your program handles them itself, and then stops the run with a [`Stopper`].
    pub fn handle_signals(mut self, handle: bool) -> Self {
        self.settings.handle_signals = handle;
        self
    }

    /// Sends the log here and not to stdout. A writer that blocks loses lines, and delays no scan.
    pub fn log(mut self, writer: impl Write + Send + 'static) -> Self {
        self.log = Box::new(writer);
        self
    }

    /// Serves the live page at an address such as `127.0.0.1:8080`. It is read-only except in a simulation.
    #[cfg(feature = "monitor")]
    pub fn monitor(mut self, address: impl Into<String>) -> Self {
        self.settings.monitor = Some(address.into());
        self
    }

    /// A handle that stops the run from any thread.
    #[must_use]
    pub fn stopper(&self) -> Stopper {
        Stopper(Arc::clone(&self.run))
    }

    /// Runs the chart on the wired hardware until it is stopped.
    ///
    /// # Errors
    /// The run could not start, or ended by itself. See [`RunErrorKind`].
    pub fn run(self) -> Result<Report, RunError> {
        self.launch(Target::Wiring)
    }

    /// Runs the chart on your own I/O, and not on the wiring, until it is stopped.
    ///
    /// # Errors
    /// As for [`Controller::run`].
    pub fn run_on(self, io: impl Io<C> + Send + 'static) -> Result<Report, RunError> {
        self.launch(Target::Io(Box::new(io)))
    }

    /// Runs the chart against the [plant model](Self::plant), if any, until it is stopped. No hardware is touched.
    ///
    /// # Errors
    /// As for [`Controller::run`].
    pub fn simulate(self) -> Result<Report, RunError> {
        self.launch(Target::Simulation)
    }
}

#[cfg(not(feature = "cli"))]
impl<C: Chart> Controller<C> {
    /// Runs the chart on the wired hardware, as the whole of `main`. Without the feature `cli` it takes no flags.
    #[must_use = "return the exit code from `main`"]
    pub fn main(mut self) -> std::process::ExitCode {
        if let Some(flag) = std::env::args_os().nth(1) {
            let fix = "build it with the feature `cli` of grafcet-rt";
            return error::misused(format_args!("this program takes no flags: for `{}`, {fix}", flag.display()));
        }
        self.settings.owns_process = true;
        error::exit_code(self.run().map(drop))
    }
}

impl<C: Chart> Default for Controller<C> {
    fn default() -> Self {
        Self::new()
    }
}

impl<C: Chart> fmt::Debug for Controller<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Controller").field("chart", &C::NAME).field("settings", &self.settings).finish_non_exhaustive()
    }
}

/// Stops a [`Controller`] from another thread.
#[derive(Clone)]
pub struct Stopper(Arc<Run>);

impl Stopper {
    /// Asks the run to end, and returns at once. The outputs are safe when the run returns.
    /// A run that has not begun yet will end before its first scan.
    pub fn stop(&self) {
        self.0.end(Ending::Requested("on request"));
    }
}

impl fmt::Debug for Stopper {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stopper").finish_non_exhaustive()
    }
}

impl Settings {
    /// Says what is out of range.
    pub fn check(&self) -> Result<(), String> {
        if !(Duration::from_micros(100)..=Duration::from_secs(3600)).contains(&self.period) {
            return Err(format!("a period of {:?} is out of range: choose one from 100us to 1h", self.period));
        }
        if self.watchdog < Duration::from_millis(10) {
            return Err(format!("a watchdog of {:?} is too short: allow a scan 10ms or more", self.watchdog));
        }
        #[cfg(feature = "monitor")]
        if let Some(address) = &self.monitor {
            crate::monitor::check_address(address)?;
        }
        Ok(())
    }
}
