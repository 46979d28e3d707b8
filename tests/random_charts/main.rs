//! Holds the compiler against a plain interpreter of the language, on seeded random charts.
//!
//! `GRAFCET_SEEDS=1000..3000 cargo test --test random_charts` tries other charts than the usual ones.
//! With `--release`, the search for a run that breaks a proof goes 50 times as far.

mod chart;
mod differential;
mod export;
mod findings;
mod interpreter;
mod random;
#[path = "../support/scratch.rs"]
mod scratch;
mod search;
#[path = "../support/seeds.rs"]
mod seeds;
mod soundness;
mod traps;

use seeds::{assert_none, seeds};
