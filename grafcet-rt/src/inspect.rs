//! How the log, the simulator and the monitor look into a chart that they do not know.
//!
//! Steps and transitions are numbered in the order written, across the whole chart.

use core::any::Any;
use core::fmt::Debug;
use core::time::Duration;

/// The value of one input, output or variable. Downcast it to learn its type.
pub trait Signal: Any + Debug {}

impl<T: Any + Debug> Signal for T {}

/// A chart's inputs, outputs or variables, by their index in the order declared.
pub trait Signals: Copy + Debug + Default + 'static {
    /// The declared names, without any `r#`.
    const NAMES: &'static [&'static str];
    /// The doc comment of each name, or `""`.
    const DOCS: &'static [&'static str];

    /// The value at `index`, or `None` past the end.
    fn signal(&self, index: usize) -> Option<&dyn Signal>;
    /// The field at `index`, or `None` past the end.
    fn signal_mut(&mut self, index: usize) -> Option<&mut dyn Signal>;
}

/// The bound of a `#[supervise]` that a step broke.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    /// The step was left before this time.
    Min(Duration),
    /// The step has been active for longer than this.
    Max(Duration),
}

/// A step that broke its supervision.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Breach {
    /// The step's index.
    pub step: usize,
    /// How long it had been active.
    pub time: Duration,
    /// What was allowed.
    pub limit: Limit,
}

/// Is told what happens inside a tick. Whatever it leaves out costs nothing.
#[expect(unused_variables, reason = "the names document the hooks")]
pub trait Observer {
    /// Whether [`Observer::enabled`] and [`Observer::action`] are worth working out.
    #[inline]
    fn wants_detail(&self) -> bool {
        false
    }
    /// The `reset when` condition holds: every step was dropped, with no call to `deactivated`.
    #[inline]
    fn reset(&mut self) {}
    /// A round begins. The activations at the start come before any round.
    #[inline]
    fn round(&mut self) {}
    /// A transition clears in the present round.
    #[inline]
    fn cleared(&mut self, transition: usize) {}
    /// A step was activated.
    #[inline]
    fn activated(&mut self, step: usize) {}
    /// A step was deactivated.
    #[inline]
    fn deactivated(&mut self, step: usize) {}
    /// A step broke its supervision. Told once for each activation and bound.
    #[inline]
    fn breach(&mut self, breach: Breach) {}
    /// A transition is enabled at the end of the tick.
    #[inline]
    fn enabled(&mut self, transition: usize) {}
    /// The action written at `position` in `step` ran or is on. Forcing orders are not told.
    #[inline]
    fn action(&mut self, step: usize, position: usize) {}
}

impl Observer for () {}
