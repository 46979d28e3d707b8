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
mod soundness;
mod traps;

use std::ops::Range;

fn seeds(usual: Range<u64>) -> Range<u64> {
    let Ok(text) = std::env::var("GRAFCET_SEEDS") else { return usual };
    text.split_once("..")
        .and_then(|(first, end)| Some(first.parse().ok()?..end.parse().ok()?))
        .unwrap_or_else(|| panic!("GRAFCET_SEEDS is `{text}`: write a range such as 1000..3000"))
}

/// Fails with the shortest of `failures`, and leaves them all in a file.
fn assert_none(scratch: &scratch::Scratch, what: &str, mut failures: Vec<String>) {
    failures.sort_by_key(String::len);
    let file = scratch.write("failures.txt", &failures.join("\n\n"));
    if let Some(shortest) = failures.first() {
        panic!("{} {what}, all in {}. The shortest:\n{shortest}", failures.len(), file.display());
    }
}
