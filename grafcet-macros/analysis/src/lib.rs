//! The lints, and the proof of each `never`.
//!
//! `shape` needs only the chart's text. The rest ask questions about runs, of two engines that
//! share one `system`: `concrete` finds runs, and `symbolic` proves that there are none.

// It is public only to the rest of the compiler, and may change in any release.
#![doc(hidden)]

mod budget;
mod checks;
mod concrete;
mod hash;
mod ids;
mod shape;
mod symbolic;
mod system;
#[cfg(test)]
mod tests;

use grafcet_frontend::diagnostic::Report;
use grafcet_frontend::lower::Program;
use grafcet_frontend::proofs::Proofs;

/// Adds to `report`, which holds the errors found so far.
pub fn analyse(program: &Program, report: &mut Report) -> Proofs {
    // With parts of the chart left out for their errors, most findings would be false.
    let is_whole = report.is_empty();
    shape::check(program, is_whole, report);
    let proofs = if is_whole { checks::check(program, report) } else { Proofs::none(program.nevers.len()) };
    shape::advise_on_reuse(program.chart, report);
    report.cut_repeats();
    proofs
}
