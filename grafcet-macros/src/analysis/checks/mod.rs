//! The lints that are about runs. Each file asks its questions and words its findings.

mod coincidences;
mod coverage;
mod deadlock;
mod interlocks;
mod loops;
mod question;
mod table;

use super::budget::Budget;
use super::concrete::Explorer;
use super::symbolic::{Concurrency, Machine, Solver};
use super::system::System;
use super::system::value::Value;
use crate::diagnostic::{Error, Level, Levels, Lint, Report, listed};
use crate::lower::Program;
use crate::model::Chart;
use crate::syntax::MAX_BUDGET;

const ABOUT_RUNS: [Lint; 12] = [
    Lint::NeverViolated,
    Lint::NeverUnproved,
    Lint::UnreachableStep,
    Lint::DeadTransition,
    Lint::TransientAction,
    Lint::EndlessLoop,
    Lint::UnstableLoop,
    Lint::ForcingConflict,
    Lint::UnsafeChart,
    Lint::AmbiguousSelection,
    Lint::WriteRace,
    Lint::Deadlock,
];

/// What building one gate costs.
const PER_NODE: usize = 60;
/// The other stages and rustc take their time over a large chart, which leaves less for this one.
const PER_ITEM: usize = 12_000;
const MOST_FOR_SIZE: usize = 120_000_000;

struct Checker<'a> {
    chart: &'a Chart,
    system: &'a System<'a>,
    budget: &'a Budget,
    machine: Machine<'a>,
    concurrency: &'a Concurrency,
    explorer: Explorer<'a>,
    /// The lints that are not allowed everywhere.
    wanted: &'a [Lint],
    cut_short: Vec<Lint>,
    /// The variables whose exact value some question could not be settled without.
    blurred: Vec<usize>,
    report: Report,
}

pub fn check(program: &Program, report: &mut Report) {
    let chart = program.chart;
    let wanted: Vec<Lint> = ABOUT_RUNS
        .into_iter()
        .filter(|&lint| all_levels(chart).any(|levels| levels.of(lint) != Level::Allow))
        .collect();
    if wanted.is_empty() && chart.assumptions.is_empty() {
        return;
    }
    let (mut system, budget) = (System::new(program), &Budget::new(chart.budget));
    budget.spend(MOST_FOR_SIZE.min(PER_ITEM * (chart.steps.len() + chart.transitions.len())));
    let mut best = attempt(&system, budget, &wanted);
    if system.tell_apart(&best.values) {
        best = Some(attempt(&system, budget, &wanted)).filter(|second| second.is_complete).unwrap_or(best);
    }
    report.diagnostics.extend(best.report.diagnostics);
}

#[derive(Default)]
struct Attempt {
    report: Report,
    is_complete: bool,
    /// The values of those variables that were in doubt, and that turn out to have few.
    values: Vec<(usize, Value)>,
}

fn attempt(system: &System, budget: &Budget, wanted: &[Lint]) -> Attempt {
    let (chart, machine, mut report) = (system.program.chart, Machine::new(system), Report::default());
    budget.spend(PER_NODE * machine.circuit.nodes.len());
    if !Solver::unassuming(budget).may_hold(&machine, &machine.assumptions, budget.allow(100)) {
        report_bad_assumption(&machine, budget, &mut report);
        return Attempt { report, ..Attempt::default() };
    }
    let (graph, concurrency) = (&system.graph(), &Concurrency::new(&machine, budget, budget.allow(150)));
    let (explorer, (cut_short, blurred)) = (Explorer::new(system, graph, budget), Default::default());
    let mut checker =
        Checker { chart, system, budget, machine, concurrency, explorer, wanted, cut_short, blurred, report };
    let mut interlocks = checker.ask_interlocks();
    checker.find_spins();
    checker.settle_all(&mut interlocks, budget.allow(500));
    checker.check_coverage();
    checker.check_coincidences();
    checker.check_deadlocks();
    checker.check_loops();
    checker.settle_all(&mut interlocks, budget.allow(1000));
    checker.report_interlocks(interlocks);
    checker.report_limit();
    let values = if budget.is_half_spent() {
        Vec::new()
    } else {
        checker.explorer.few_values(&checker.blurred, budget.allow(15))
    };
    Attempt { report: checker.report, is_complete: checker.cut_short.is_empty(), values }
}

fn all_levels(chart: &Chart) -> impl Iterator<Item = &Levels> {
    let steps =
        chart.steps.iter().flat_map(|step| step.actions.iter().map(|action| &action.about).chain([&step.about]));
    let links = chart.transitions.iter().map(|transition| &transition.about);
    let declared =
        chart.signals.iter().map(|signal| &signal.about).chain(chart.nevers.iter().map(|never| &never.about));
    [&chart.about].into_iter().chain(steps).chain(links).chain(declared).map(|about| &about.levels)
}

fn report_bad_assumption(machine: &Machine, budget: &Budget, report: &mut Report) {
    let (assumptions, mut solver) = (&machine.system.program.chart.assumptions, Solver::unassuming(budget));
    let mut are_met = |count: usize| solver.may_hold(machine, &machine.assumptions[..count], budget.allow(100));
    let last = (1..=assumptions.len()).find(|&count| !are_met(count)).unwrap_or(assumptions.len()) - 1;
    let message =
        match Solver::unassuming(budget).may_hold(machine, &machine.assumptions[last..=last], budget.allow(100)) {
            true => "no inputs meet this assumption together with those before it, so they would prove anything",
            false => "no inputs meet this assumption, so it would prove anything",
        };
    let help = "`assume` states what is always true of the plant, such as `!(top && bottom)`; mend or remove it";
    report.error(Error::BadAssumption, assumptions[last].about.place, message, help);
}

impl Checker<'_> {
    fn wants(&self, lint: Lint) -> bool {
        self.wanted.contains(&lint)
    }

    /// The level of a finding about these items.
    fn level(&self, lint: Lint, items: impl IntoIterator<Item = Levels>) -> Level {
        self.chart.about.levels.among(lint, items)
    }

    fn note_cut_short(&mut self, lint: Lint) {
        if self.wants(lint) && !self.cut_short.contains(&lint) {
            self.cut_short.push(lint);
        }
    }

    fn step_name(&self, step: usize) -> &str {
        self.chart.steps[step].name.written()
    }

    fn link(&self, transition: usize) -> String {
        self.chart.link_text(&self.chart.transitions[transition])
    }

    fn link_with_condition(&self, transition: usize) -> String {
        self.chart.transition_text(&self.chart.transitions[transition])
    }

    /// The budget to suggest when this one runs out.
    fn larger_budget(&self) -> u64 {
        (4 * self.chart.budget).min(MAX_BUDGET)
    }

    fn report_limit(&mut self) {
        if !self.cut_short.is_empty() {
            let checks = listed(self.cut_short.iter().map(|lint| lint.name()));
            let message =
                format!("`{}` has more behaviour than the budget covers; cut short: {checks}", self.chart.name);
            let help = format!(
                "put `#[budget({})]` on the chart, or allow the lints that you can do without",
                self.larger_budget()
            );
            self.report.lint(
                Lint::AnalysisLimit,
                self.chart.about.levels.of(Lint::AnalysisLimit),
                self.chart.about.place,
                message,
                help,
            );
        }
    }
}
