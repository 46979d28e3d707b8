//! GRAFCET (IEC 60848) and SFC (IEC 61131-3) charts, written inline in Rust.

#![cfg_attr(not(feature = "std"), no_std)]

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
