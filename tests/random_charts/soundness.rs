//! The compiler's checks never lie: no run breaks what they prove, and every run that they print happens.

use std::collections::{BTreeMap, HashSet};
use std::fmt::Write;

use fastrand::Rng;

use crate::chart::*;
use crate::findings::{Finding, findings};
use crate::interpreter::State;
use crate::random::{Generator, Size};
use crate::scratch::Scratch;
use crate::search::{Fact, TICKS, every_tick, facts_of, search, wander};

struct Case {
    chart: Chart,
    grain: Value,
    /// What some run does.
    facts: HashSet<Fact>,
    findings: Vec<Finding>,
}

/// The lints that must come with a run.
const WITH_A_RUN: [&str; 8] = [
    "never_violated",
    "endless_loop",
    "unstable_loop",
    "forcing_conflict",
    "unsafe_chart",
    "ambiguous_selection",
    "deadlock",
    "write_race",
];

impl Case {
    /// A rule that the first tick can break hides all else, so most such charts are passed over.
    fn new(seed: u64) -> Case {
        let mut rng = Rng::with_seed(seed);
        let size = if seed % 20 == 19 { Size::Medium } else { Size::Small };
        loop {
            let mut generator = Generator::new(format!("Seed{seed}"), size, rng.fork());
            let (chart, grain) = (&generator.chart, generator.grain);
            let breaks = |tick| !State::new(chart).tick(chart, tick).broken_rules.is_empty();
            if seed.is_multiple_of(10) || !every_tick(chart, grain).iter().any(breaks) {
                let mut facts = search(chart, grain, State::new(chart));
                let ticks = generator.ticks(TICKS / 4);
                facts.extend(wander(&generator.chart, &ticks));
                return Case { chart: generator.chart, grain, facts, findings: Vec::new() };
            }
        }
    }

    /// The index of the step, transition or rule on `line`, among the lines that hold `mark`.
    fn index_on(&self, line: usize, mark: &str) -> usize {
        let text = self.chart.to_string();
        let marked: Vec<_> = text.lines().map(|line| line.contains(mark)).collect();
        assert!(marked[line], "a finding points at line {line}, which has no `{mark}`:\n{text}");
        marked[..line].iter().filter(|marked| **marked).count()
    }

    /// What the compiler holds that no run does.
    fn proofs(&self) -> Vec<(&str, Fact)> {
        let mut silent_rules: Vec<_> = (0..self.chart.nevers.len()).collect();
        let mut proofs = Vec::new();
        for Finding { lint, line, .. } in &self.findings {
            match lint.as_str() {
                "never_violated" | "never_unproved" => silent_rules.retain(|&r| r != self.index_on(*line, "never ")),
                "unreachable_step" => proofs.push((&**lint, Fact::Activated(self.index_on(*line, "step ")))),
                "transient_action" => proofs.push((lint, Fact::Stable(self.index_on(*line, "step ")))),
                "dead_end" => proofs.push((lint, Fact::Deactivated(self.index_on(*line, "step ")))),
                "dead_transition" => proofs.push((lint, Fact::Cleared(self.index_on(*line, " -> ")))),
                _ => {}
            }
        }
        proofs.extend(silent_rules.into_iter().map(|rule| ("silent never", Fact::Broken(rule))));
        proofs
    }

    fn replay(&self, finding: &Finding) -> Result<(), String> {
        let chart = &self.chart;
        let mut state = State::new(chart);
        let mut last = Vec::new();
        for (index, (tick, steps)) in finding.rows(chart)?.into_iter().enumerate() {
            if !State::is_assumed(chart, &tick) {
                return Err(format!("row {} breaks the assumption", index + 1));
            }
            let events = state.tick(chart, &tick);
            last = facts_of(chart, &events, &state);
            let actual =
                if last.contains(&Fact::Unstable) { vec!["(never", "stable)"] } else { state.active_names(chart) };
            if steps != actual {
                return Err(format!("row {} ends in {actual:?}", index + 1));
            }
        }
        let claim = match finding.lint.as_str() {
            "never_violated" => Fact::Broken(self.index_on(finding.line, "never ")),
            "endless_loop" | "unstable_loop" => Fact::Unstable,
            "forcing_conflict" => Fact::TwoOrders,
            "unsafe_chart" => Fact::ActivatedTwice,
            "ambiguous_selection" => Fact::TwoBranches,
            "deadlock" => return self.confirm_deadlock(self.index_on(finding.line, "step "), state),
            _ => return Ok(()),
        };
        if last.contains(&claim) { Ok(()) } else { Err(format!("its last tick has no {claim:?}")) }
    }

    fn confirm_deadlock(&self, step: usize, state: State) -> Result<(), String> {
        if !state.active[step] || search(&self.chart, self.grain, state).contains(&Fact::Deactivated(step)) {
            return Err("the step is not stuck".to_owned());
        }
        Ok(())
    }
}

/// Gives each case the findings of `cargo check`.
fn check(scratch: &Scratch, cases: &mut [Case]) {
    let mut modules = String::new();
    for (index, case) in cases.iter().enumerate() {
        let head = "use core::time::Duration; grafcet_rt::grafcet! { #[warn(grafcet::all)]";
        scratch.write(&format!("src/chart{index}.rs"), &format!("{head} {}\n}}\n", case.chart));
        writeln!(modules, "pub mod chart{index};").unwrap();
    }
    scratch.write("src/lib.rs", &modules);
    for finding in findings(&mut scratch.cargo("check")) {
        cases[finding.chart].findings.push(finding);
    }
}

#[test]
fn proofs_hold_and_runs_replay() {
    let mut cases: Vec<_> = crate::seeds(0..100).map(Case::new).collect();
    let scratch = Scratch::new("soundness", "2024");
    check(&scratch, &mut cases);

    let mut lies = Vec::new();
    let mut tested: BTreeMap<&str, usize> = BTreeMap::new();
    for case in &cases {
        for (lint, fact) in case.proofs() {
            *tested.entry(lint).or_default() += 1;
            if case.facts.contains(&fact) {
                lies.push(format!("{}\n{lint}: but a run has {fact:?}, counting from 0", case.chart));
            }
        }
        for finding in case.findings.iter().filter(|finding| WITH_A_RUN.contains(&&*finding.lint)) {
            *tested.entry(&finding.lint).or_default() += 1;
            if let Err(reason) = case.replay(finding) {
                lies.push(format!("{}\n{}\nbut {reason}", case.chart, finding.message));
            }
        }
    }
    println!("claims tested: {tested:?}");
    crate::assert_none(&scratch, "false claims", lies);
    for lint in ["silent never", "never_violated", "unreachable_step", "dead_transition", "unstable_loop"] {
        assert!(tested.contains_key(lint), "no chart tests `{lint}`");
    }
}
