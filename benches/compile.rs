//! What charts cost at build time, in a crate of their own and with the macro unoptimised, as users have it.
//!
//! - `cargo bench --bench compile -- release`: a release build of rings of up to 4,096 steps.
//! - `cargo bench --bench compile -- check`: what each example's chart adds to `cargo check`.
//! - `cargo bench --bench compile -- check FILE...`: the same for other charts. A file is Rust with a `grafcet!`
//!   at its top level, or the bare text of a chart, up to a line `---` if it has one.

#[expect(dead_code, reason = "the twins are for the other benchmark")]
mod rings;
#[path = "../tests/support/scratch.rs"]
mod scratch;

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use rings::Rings;
use scratch::{Scratch, output_of};

const TICK_A_RING: &str = "fn main() {
    use std::hint::black_box;
    let mut ring = Ring::new();
    black_box(black_box(&mut ring).tick(&black_box(Default::default()), black_box(Default::default())).is_ok());
}";

fn main() -> ExitCode {
    let words: Vec<_> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let outcome = match words.split_first() {
        Some((first, [])) if first == "release" => release_builds(),
        Some((first, [])) if first == "check" => checks(example_charts()),
        Some((first, files)) if first == "check" => checks(files.iter().map(PathBuf::from).collect()),
        // A plain `cargo bench` comes here too.
        _ => {
            eprintln!("build times are measured on request: add `--bench compile -- release` or `-- check [FILE...]`");
            Ok(())
        }
    };
    outcome.map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

/// A crate whose dependencies are built, and the time that it takes with no chart in it.
struct Stopwatch {
    scratch: Scratch,
    command: &'static [&'static str],
    empty: f64,
}

impl Stopwatch {
    fn new(command: &'static [&'static str]) -> Result<Stopwatch, String> {
        let mut stopwatch = Stopwatch { scratch: Scratch::new("compile-time", "2024"), command, empty: 0.0 };
        stopwatch.scratch.write("src/main.rs", "fn main() {}");
        output_of(stopwatch.scratch.cargo(command[0]).args(&command[1..]));
        stopwatch.empty = stopwatch.added_by("fn main() {}", 5)?.0;
        Ok(stopwatch)
    }

    /// The seconds that `source` adds in the fastest of some runs, and the diagnostics that it draws.
    fn added_by(&self, source: &str, runs: usize) -> Result<(f64, String), String> {
        let (mut fastest, mut diagnostics) = (f64::INFINITY, BTreeSet::new());
        for _ in 0..runs {
            self.scratch.write("src/main.rs", &format!("#![allow(unused)]\nuse core::time::*;\n{source}"));
            let mut cargo = self.scratch.cargo(self.command[0]);
            let start = Instant::now();
            let output = cargo.args(&self.command[1..]).output().map_err(|error| error.to_string())?;
            fastest = fastest.min(start.elapsed().as_secs_f64());
            let messages = String::from_utf8_lossy(&output.stderr);
            let headlines = messages.lines().filter(|line| line.starts_with("error") || line.starts_with("warning"));
            let names = headlines.filter_map(|line| line.split_once("grafcet::")?.1.split(is_not_in_a_name).next());
            diagnostics = names.map(str::to_owned).collect();
            if !output.status.success() && diagnostics.is_empty() {
                return Err(format!("the chart does not build:\n{messages}"));
            }
        }
        Ok((fastest - self.empty, Vec::from_iter(diagnostics).join(", ")))
    }
}

fn is_not_in_a_name(character: char) -> bool {
    !character.is_ascii_lowercase() && character != '_'
}

fn release_builds() -> Result<(), String> {
    let stopwatch = Stopwatch::new(&["build", "--release"])?;
    println!("| Steps | Lints allowed, s | Lints on, s | Diagnostics |\n|--:|--:|--:|---|");
    for steps in [1024, 2048, 4096] {
        let source = Rings { rings: 1, steps, timed: false }.chart() + TICK_A_RING;
        let (unchecked, _) = stopwatch.added_by(&source, 2)?;
        let (checked, diagnostics) = stopwatch.added_by(&source.replace("#[allow(grafcet::all)]", ""), 2)?;
        println!("| {steps} | {unchecked:.2} | {checked:.2} | {diagnostics} |");
    }
    Ok(())
}

fn checks(files: Vec<PathBuf>) -> Result<(), String> {
    let read = |file: &PathBuf| fs::read_to_string(file).map_err(|error| format!("{}: {error}", file.display()));
    let texts = files.iter().map(read).collect::<Result<Vec<_>, _>>()?;
    let stopwatch = Stopwatch::new(&["check"])?;
    println!("| Chart | Added to `cargo check`, s | Diagnostics |\n|---|--:|---|");
    for (file, text) in files.iter().zip(&texts) {
        let chart = match text.split_once("grafcet! {") {
            Some((_, rest)) => rest.split("\n}").next(),
            None => text.split("\n---\n").next(),
        };
        let source = format!("grafcet_rt::grafcet! {{ {}\n}}\nfn main() {{}}", chart.unwrap_or_default());
        let (seconds, diagnostics) = stopwatch.added_by(&source, 5)?;
        println!("| {} | {seconds:.2} | {diagnostics} |", file.display());
    }
    Ok(())
}

fn example_charts() -> Vec<PathBuf> {
    let entries = |folder: PathBuf| fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let has_chart = |file: &PathBuf| fs::read_to_string(file).is_ok_and(|text| text.contains("grafcet! {"));
    let files: BTreeSet<_> = entries("examples".into()).flat_map(entries).filter(has_chart).collect();
    files.into_iter().collect()
}
