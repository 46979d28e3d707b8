//! The code that `grafcet!` generates, as its user meets it.

mod api;
mod evolution;
mod footprint;
mod hierarchy;
mod qualifiers;
mod rust;
#[path = "../support/scratch.rs"]
mod scratch;
mod strict;
mod time;
mod trace;
mod tutorial;
