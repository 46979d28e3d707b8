//! What the tests on seeded random charts share.

use std::ops::Range;

use crate::scratch::Scratch;

pub fn seeds(usual: Range<u64>) -> Range<u64> {
    let Ok(text) = std::env::var("GRAFCET_SEEDS") else { return usual };
    text.split_once("..")
        .and_then(|(first, end)| Some(first.parse().ok()?..end.parse().ok()?))
        .unwrap_or_else(|| panic!("GRAFCET_SEEDS is `{text}`: write a range such as 1000..3000"))
}

/// Fails with the shortest of `failures`, and leaves them all in a file.
pub fn assert_none(scratch: &Scratch, what: &str, mut failures: Vec<String>) {
    failures.sort_by_key(String::len);
    let file = scratch.write("failures.txt", &failures.join("\n\n"));
    if let Some(shortest) = failures.first() {
        panic!("{} {what}, all in {}. The shortest:\n{shortest}", failures.len(), file.display());
    }
}
