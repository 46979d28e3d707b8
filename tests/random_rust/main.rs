//! Holds the proofs against rustc, on seeded random charts with random Rust in them.
//!
//! Each chart is built twice. The first build has wrapping integers, and shows what its code gives. From that come
//! rules that are only just true or only just false. The second build has those rules, the checks, and overflows
//! that panic. Nothing that is proved may break in either, and every run that is printed must happen.
//!
//! `GRAFCET_SEEDS=1000..3000 cargo test --test random_rust -- --nocapture` tries other charts than the usual ones.

mod batch;
mod chart;
mod jobs;
mod rules;
mod runs;
#[path = "../support/scratch.rs"]
mod scratch;
#[path = "../support/seeds.rs"]
mod seeds;
mod templates;
mod types;

use batch::{Build, Outcome};
use chart::Chart;
use fastrand::Rng;

const CHARTS_IN_A_CRATE: usize = 100;

#[derive(Debug, Default)]
struct Counts {
    charts: usize,
    rules: usize,
    proved: usize,
    violated: usize,
    unproved: usize,
    panics: usize,
}

/// Adds the rules that the first build's samples give, and notes those that it is known to break.
fn add_rules(chart: &mut Chart, wrapping: &mut Outcome) {
    let mut rng = Rng::with_seed(chart.seed);
    for (&job, samples) in &wrapping.samples {
        for rule in rules::rules_for(job, &chart.jobs[job], samples, &mut rng) {
            if rule.is_broken {
                wrapping.broken.insert(chart.rules.len(), "the tick that it was made from".into());
            }
            chart.rules.push(rule.condition);
        }
    }
}

fn judge(chart: &Chart, wrapping: &Outcome, checked: &Outcome, counts: &mut Counts) -> Vec<String> {
    if !checked.errors.is_empty() {
        return checked.errors.clone();
    }
    let mut faults = Vec::new();
    for rule in 0..chart.rules.len() {
        let (is_proved, is_unproved) = (checked.proved.contains(&rule), checked.unproved.contains(&rule));
        let is_violated = checked.runs.iter().any(|run| run.rule == Some(rule));
        if u8::from(is_proved) + u8::from(is_unproved) + u8::from(is_violated) != 1 {
            faults.push(format!("rule {rule} does not have just one verdict"));
        }
        if is_proved && let Some(tick) = checked.broken.get(&rule).or(wrapping.broken.get(&rule)) {
            faults.push(format!("rule {rule}, `{}`, is proved, but breaks in {tick}", chart.rules[rule]));
        }
        counts.proved += usize::from(is_proved);
        counts.violated += usize::from(is_violated);
        counts.unproved += usize::from(is_unproved);
    }
    for run in checked.runs.iter().filter(|run| !run.is_confirmed()) {
        faults.push(format!("{}\nbut its ticks end in {:?}", run.message, run.replayed));
    }
    counts.charts += 1;
    counts.rules += chart.rules.len();
    counts.panics += checked.runs.iter().filter(|run| run.rule.is_none()).count();
    faults
}

#[test]
fn proofs_hold_and_runs_replay() {
    let seeds = Vec::from_iter(seeds::seeds(0..Chart::seeds_in_a_round()));
    // Optimising the macro takes a minute or two, which only a long run wins back.
    let optimises_macro = seeds.len() >= CHARTS_IN_A_CRATE;
    let (mut counts, mut failures) = (Counts::default(), Vec::new());
    let report = scratch::Scratch::new("random_rust", "2024");
    for seeds in seeds.chunks(CHARTS_IN_A_CRATE) {
        let mut charts: Vec<Chart> = seeds.iter().map(|&seed| Chart::new(seed)).collect();
        let mut wrapping = batch::run(&charts, Build::Wrapping, optimises_macro);
        for chart in &mut charts {
            add_rules(chart, wrapping.get_mut(&chart.seed).expect("every chart has an outcome"));
        }
        let checked = batch::run(&charts, Build::Checked, optimises_macro);
        for chart in &charts {
            let faults = judge(chart, &wrapping[&chart.seed], &checked[&chart.seed], &mut counts);
            if !faults.is_empty() {
                report.write(&format!("chart{}.rs", chart.seed), &chart.module(true));
                failures.push(format!("chart{}.rs: {}", chart.seed, faults.join("\n")));
            }
        }
        report.write("failures.txt", &failures.join("\n\n"));
        println!("{counts:?}, and {} charts fail", failures.len());
    }
    seeds::assert_none(&report, "charts fail", failures);
    assert!(counts.proved * 6 > counts.rules && counts.violated * 3 > counts.rules, "few are decided: {counts:?}");
    assert!(counts.panics > 0, "no run panics: {counts:?}");
}
