//! The stages of the compiler that write: `codegen` and `export`, and the macro `wiring!`.

// It is public only to the rest of the compiler, and may change in any release.
#![doc(hidden)]

#[cfg(feature = "export")]
extern crate proc_macro;

pub mod codegen;
#[cfg(feature = "export")]
pub mod export;
pub mod wiring;
