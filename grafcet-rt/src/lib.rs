//! GRAFCET (IEC 60848) and SFC (IEC 61131-3) charts, written inline in Rust.

#![cfg_attr(not(feature = "std"), no_std)]

#[cfg(test)]
extern crate self as grafcet_rt;

#[cfg(feature = "pi")]
pub mod boards;
mod chart;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "std")]
mod controller;
mod engine;
mod fault;
#[cfg(feature = "pi")]
pub mod hardware;
mod inspect;
mod io;
#[cfg(feature = "monitor")]
mod monitor;
#[cfg(feature = "std")]
mod wiring;

pub use chart::Chart;
#[cfg(feature = "std")]
pub use controller::{Controller, Report, RunError, RunErrorKind, Stopper};
pub use fault::{Fault, FaultKind};
pub use grafcet_macros::grafcet;
/// ```
/// use grafcet_rt::boards::AutomationHat;
///
/// grafcet_rt::grafcet! {
///     chart Belt {
///         input start, jam, enabled;
///         output motor;
///         initial step Running { motor if start && enabled && !jam; }
///     }
/// }
///
/// grafcet_rt::wiring! {
///     wiring Bench for Belt {
///         board hat = AutomationHat;
///
///         start   = hat.input1, debounce 20ms;
///         jam     = gpio(17), pull_up, inverted;
///         enabled = code;
///         motor   = hat.relay1;
///     }
/// }
/// ```
///
/// This makes a unit struct `Bench` that implements [`Wiring`], for [`Controller::wired`]. Pins are BCM numbers, the
/// boards are in [`boards`], and the options are `pull_up`, `pull_down`, `inverted` and `debounce`. A signal that is
/// left out, a pin that is used twice and the like are compile errors.
///
#[cfg(feature = "pi")]
pub use grafcet_macros::wiring;
pub use io::Io;
#[cfg(feature = "std")]
pub use wiring::{Connection, Description, Wiring, WiringError};

/// What generated code names. It changes together with the macros and is not for users.
#[doc(hidden)]
pub mod __private {
    pub use crate::chart::debug;
    pub use crate::engine::*;
    pub use crate::fault::Names;
    #[cfg(feature = "pi")]
    pub mod wiring {
        pub use crate::hardware::private::*;
    }
    pub use crate::inspect::{Breach, Limit, Observer, Signal, Signals};
}
