//! Generated code needs neither `std` nor `alloc` nor the prelude, and draws no warning.

use crate::scratch::{Scratch, output_of};

fn builds_without_a_warning(edition: &str) {
    let scratch = Scratch::new(&format!("strict-{edition}"), edition);
    scratch.write("src/lib.rs", include_str!("fixtures/strict.rs"));
    // A static library is a final artifact: it would ask for an allocator if anything needed one.
    output_of(scratch.cargo("rustc").args(["--crate-type=staticlib", "--", "-Cpanic=abort"]));
    output_of(&mut scratch.cargo("clippy"));
}

#[test]
fn in_edition_2021() {
    builds_without_a_warning("2021");
}

#[test]
fn in_edition_2024() {
    builds_without_a_warning("2024");
}
