//! Builds many charts as one program, and gathers what the compiler says of each and what its real code does.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use serde_json::Value as Json;

use crate::chart::Chart;
use crate::rules::Sample;
use crate::runs::{Run, rule_at};
use crate::scratch::{Scratch, output_of};

#[derive(Clone, Copy, PartialEq)]
pub enum Build {
    /// As in a release build, integers wrap and `debug_assert!` does nothing. The charts are not analysed.
    Wrapping,
    /// An overflow panics.
    Checked,
}

#[derive(Default)]
pub struct Outcome {
    /// If there are any, the chart was left out of the program.
    pub errors: Vec<String>,
    pub proved: BTreeSet<usize>,
    pub unproved: BTreeSet<usize>,
    pub runs: Vec<Run>,
    /// The rules that the search broke, each with its last tick.
    pub broken: BTreeMap<usize, String>,
    /// By job.
    pub samples: BTreeMap<usize, Vec<Sample>>,
}

/// By seed.
pub type Outcomes = BTreeMap<u64, Outcome>;

const LINTS: &str = "#![allow(unused, bad_style, arithmetic_overflow, unconditional_panic, irrefutable_let_patterns)]";

pub fn run(charts: &[Chart], build: Build, optimises_macro: bool) -> Outcomes {
    let name = if build == Build::Checked { "random_rust_checked" } else { "random_rust_wrapping" };
    let scratch = Scratch::new(name, "2024");
    let checks = build == Build::Checked;
    let mut config = format!(
        "[profile.dev.package.{name}]\ncodegen-units = 1\noverflow-checks = {checks}\ndebug-assertions = {checks}\n"
    );
    if optimises_macro {
        config += "[profile.dev.package.\"*\"]\nopt-level = 1\n";
    }
    scratch.write(".cargo/config.toml", &config);
    scratch.write("src/main.rs", &format!("{LINTS}\n{}", include_str!("fixtures/main.rs")));
    scratch.write("src/outside.rs", include_str!("fixtures/outside.rs"));
    scratch.write("src/stimulus.rs", include_str!("fixtures/stimulus.rs"));
    let mut outcomes = Outcomes::new();
    for chart in charts {
        scratch.write(&format!("src/chart{}.rs", chart.seed), &chart.module(build == Build::Checked));
        outcomes.insert(chart.seed, Outcome::default());
    }
    while !compile(&scratch, &mut outcomes) {}

    let runs = outcomes.iter().flat_map(|(&seed, outcome)| outcome.runs.iter().map(move |run| run.line(seed)));
    scratch.write("runs.txt", &String::from_iter(runs));
    for line in output_of(&mut scratch.cargo("run")).lines() {
        let fields = Vec::from_iter(line.split('\t'));
        let outcome = fields[0].parse().ok().and_then(|seed| outcomes.get_mut(&seed));
        outcome.and_then(|outcome| outcome.note(&fields[1..])).unwrap_or_else(|| panic!("`{line}` cannot be read"));
    }
    outcomes
}

/// Builds the charts that have no errors so far, and returns whether that succeeded.
fn compile(scratch: &Scratch, outcomes: &mut Outcomes) -> bool {
    let (mut modules, mut cases) = (String::new(), String::new());
    for (seed, outcome) in outcomes.iter_mut().filter(|(_, outcome)| outcome.errors.is_empty()) {
        *outcome = Outcome::default();
        writeln!(modules, "mod chart{seed};").unwrap();
        write!(cases, "chart{seed}::CASE, ").unwrap();
    }
    scratch.write("src/cases.rs", &format!("{modules}const CASES: &[Case] = &[{cases}];\n"));
    let output = scratch.cargo("build").arg("--message-format=json").output().expect("cargo starts");
    let (mut has_new_errors, mut other_errors) = (false, String::new());
    for event in serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Json>() {
        let diagnostic = &event.expect("cargo prints JSON")["message"];
        let (Some(message), Some(rendered)) = (diagnostic["message"].as_str(), diagnostic["rendered"].as_str()) else {
            continue;
        };
        let spans = diagnostic["spans"].as_array().into_iter().flatten();
        let span = spans.into_iter().find(|span| span["is_primary"] == true).unwrap_or(&Json::Null);
        let seed =
            span["file_name"].as_str().and_then(|file| file.trim_matches(|c: char| !c.is_numeric()).parse().ok());
        match (seed.and_then(|seed| outcomes.get_mut(&seed)), diagnostic["level"] == "error") {
            (Some(outcome), true) => {
                outcome.errors.push(rendered.into());
                has_new_errors = true;
            }
            (Some(outcome), false) => outcome.note_warning(message, rule_at(span)),
            (None, true) => other_errors += rendered,
            (None, false) => {}
        }
    }
    assert!(output.status.success() || has_new_errors, "{other_errors}{}", String::from_utf8_lossy(&output.stderr));
    outcomes.values_mut().filter(|outcome| !outcome.errors.is_empty()).for_each(|outcome| outcome.runs.clear());
    output.status.success()
}

impl Outcome {
    fn note_warning(&mut self, message: &str, rule: Option<usize>) {
        if message.contains("grafcet::may_panic") {
            self.runs.push(Run::read(message, None));
        } else if message.contains("grafcet::never_violated") {
            self.runs.push(Run::read(message, rule));
        } else if message.contains("grafcet::never_unproved") {
            self.unproved.extend(rule);
        }
    }

    /// Takes in a line of the program's, after the seed.
    fn note(&mut self, fields: &[&str]) -> Option<()> {
        let owned = |fields: &[&str]| fields.iter().map(|field| field.to_string()).collect();
        match fields {
            ["proved", rule] => drop(self.proved.insert(rule.parse().ok()?)),
            ["broken", rule, tick] => drop(self.broken.insert(rule.parse().ok()?, tick.to_string())),
            ["result", job, count, values @ ..] => {
                let sample = Sample { count: count.parse().ok()?, values: owned(values) };
                self.samples.entry(job.parse().ok()?).or_default().push(sample);
            }
            ["replayed", ends @ ..] => {
                self.runs.iter_mut().find(|run| run.replayed.is_none())?.replayed = Some(owned(ends))
            }
            _ => return None,
        }
        Some(())
    }
}
