//! The readings of a chart that its checks go through, and the verdict on each rule that comes of them.

use grafcet_frontend::diagnostic::{Diagnostic, Error, Level, Levels, Lint, Report, joined, listed};
use grafcet_frontend::lists::CollectVec;
use grafcet_frontend::lower::Program;
use grafcet_frontend::model::Chart;
use grafcet_frontend::proofs::{Proof, Proofs};
use grafcet_frontend::typed::{Premise, Reading, Typed};

use super::interlocks::{Reason, Run, Verdict};
use super::{Findings, Task, examine};
use crate::budget::Budget;
use crate::system::{Supposition, System};

const ABOUT_RUNS: [Lint; 14] = [
    Lint::NeverViolated,
    Lint::NeverUnproved,
    Lint::UnreachableStep,
    Lint::DeadTransition,
    Lint::TransientAction,
    Lint::EndlessLoop,
    Lint::UnstableLoop,
    Lint::ForcingConflict,
    Lint::HoldConflict,
    Lint::UnsafeChart,
    Lint::AmbiguousSelection,
    Lint::WriteRace,
    Lint::Deadlock,
    Lint::MayPanic,
];
const ABOUT_RULES: [Lint; 2] = [Lint::NeverViolated, Lint::NeverUnproved];

/// The other stages and rustc take their time over a large chart, which leaves less for this one.
const PER_ITEM: usize = 12_000;
const MOST_FOR_SIZE: usize = 120_000_000;

/// What the unknown constants are supposed to be: the first, and how much more each further one.
const SUPPOSITIONS: [(i128, i128); 3] = [(100, 0), (2, 1), (100, -10)];
/// The thousandths of the budget for each of those.
const PER_SUPPOSITION: u64 = 60;

pub fn check(program: &Program, report: &mut Report) -> Proofs {
    let chart = program.chart;
    let is_wanted = |lint: &Lint| all_levels(chart).any(|levels| levels.of(*lint) != Level::Allow);
    let lints: Vec<Lint> = ABOUT_RUNS.into_iter().filter(is_wanted).collect_vec();
    let mut proofs = Proofs::none(chart.nevers.len());
    if lints.is_empty() && chart.assumptions.is_empty() {
        return proofs;
    }
    let is_asked =
        |&rule: &usize| ABOUT_RULES.iter().any(|&lint| chart.nevers[rule].about.levels.of(lint) != Level::Allow);
    let rules: Vec<usize> = (0..chart.nevers.len()).filter(is_asked).collect_vec();
    let (budget, typed) = (whole_budget(chart), Typed::new(chart, Reading::Full));
    let system = System::new(program, &typed, None);
    proofs.premises = typed.premises();
    let all_rest_on_premises = !proofs.premises.is_empty();
    let has_unknowns = system.has_unknowns();
    let Findings { report: mut found, mut verdicts, .. } =
        examine(system, &budget, &Task { lints: &lints, rules: &rules, proved: &[] });
    let mut presumed = Vec::new();
    if has_unknowns {
        let typed = Typed::new(chart, Reading::Presuming);
        presumed = presume(program, &typed, &verdicts, &budget);
        if !presumed.is_empty() {
            proofs.premises.extend(typed.premises());
        }
        suppose(program, &typed, &mut verdicts, &presumed, &budget);
    }
    let mut stops_build = report.diagnostics.iter().any(|finding| finding.level == Level::Deny);
    for (rule, verdict) in verdicts.iter().enumerate() {
        match finding(chart, rule, verdict) {
            None if !matches!(verdict, Verdict::Proved) => {}
            None if all_rest_on_premises => {
                let (why, fix) =
                    ("a name in a pattern is a constant from outside".into(), "name that constant in capitals".into());
                let doubt = finding(chart, rule, &Verdict::Unproved(Reason { why, fix, ..Reason::default() }, None));
                proofs.rules[rule] = doubt.map_or(Proof::Unproved, Proof::OnPremises);
            }
            None => proofs.rules[rule] = Proof::Proved,
            Some(finding) if presumed.contains(&rule) => proofs.rules[rule] = Proof::OnPremises(finding),
            Some(finding) => {
                stops_build |= finding.level == Level::Deny;
                report.push(finding);
            }
        }
    }
    if !stops_build && chart.items.is_empty() {
        soften(program, &lints, &mut found);
        // Silence would say that the rules are proved.
        if found
            .diagnostics
            .iter()
            .any(|finding| finding.name == Error::BadAssumption.name() && finding.level == Level::Warn)
        {
            let reason = || Reason {
                why: "no inputs meet the assumptions".into(),
                fix: "mend them".into(),
                ..Reason::default()
            };
            report
                .diagnostics
                .extend(rules.iter().filter_map(|&rule| finding(chart, rule, &Verdict::Unproved(reason(), None))));
        }
    }
    report.diagnostics.extend(found.diagnostics);
    if proofs.marks(true) == proofs.marks(false) {
        proofs.premises.clear();
    }
    proofs
}

fn whole_budget(chart: &Chart) -> Budget {
    let budget = Budget::new(chart.budget);
    budget.spend(MOST_FOR_SIZE.min(PER_ITEM * (chart.steps.len() + chart.transitions.len())));
    budget
}

fn all_levels(chart: &Chart) -> impl Iterator<Item = &Levels> {
    let steps =
        chart.steps.iter().flat_map(|step| step.actions.iter().map(|action| &action.about).chain([&step.about]));
    let links = chart.transitions.iter().map(|transition| &transition.about);
    let declared =
        chart.signals.iter().map(|signal| &signal.about).chain(chart.named_actions.iter().map(|action| &action.about));
    let rules = chart.nevers.iter().map(|never| &never.about);
    [&chart.about].into_iter().chain(steps).chain(links).chain(declared).chain(rules).map(|about| &about.levels)
}

fn rules_where(verdicts: &[Verdict], test: fn(&Verdict) -> bool) -> Vec<usize> {
    (0..verdicts.len()).filter(|&rule| test(&verdicts[rule])).collect_vec()
}

/// The unproved rules that hold if what stands outside the invocation has the types that it seems to have.
fn presume<'a>(program: &'a Program, typed: &Typed<'a>, verdicts: &[Verdict], budget: &Budget) -> Vec<usize> {
    let rules = rules_where(verdicts, |verdict| matches!(verdict, Verdict::Unproved(..)));
    if rules.is_empty() {
        return rules;
    }
    let system = System::new(program, typed, None);
    if typed.premises().iter().all(|premise| matches!(premise, Premise::Binds(_))) {
        return Vec::new();
    }
    let proved = rules_where(verdicts, |verdict| matches!(verdict, Verdict::Proved));
    let findings =
        examine(system, &budget.part(budget.left().max(250)), &Task { lints: &[], rules: &rules, proved: &proved });
    rules_where(&findings.verdicts, |verdict| matches!(verdict, Verdict::Proved))
}

/// Looks for a possible run to each unproved rule.
fn suppose<'a>(program: &'a Program, typed: &Typed<'a>, verdicts: &mut [Verdict], presumed: &[usize], budget: &Budget) {
    let proved = [&rules_where(verdicts, |verdict| matches!(verdict, Verdict::Proved)), presumed].concat();
    for (first, step) in SUPPOSITIONS {
        let mut rules = rules_where(verdicts, |verdict| matches!(verdict, Verdict::Unproved(_, None)));
        rules.retain(|rule| {
            !presumed.contains(rule) && program.chart.nevers[*rule].about.levels.of(Lint::NeverUnproved) != Level::Allow
        });
        if rules.is_empty() {
            return;
        }
        let system = System::new(program, typed, Some(Supposition::new(first, step)));
        let has_constants = system.supposes_constants();
        let findings =
            examine(system, &budget.part(PER_SUPPOSITION), &Task { lints: &[], rules: &rules, proved: &proved });
        for (verdict, supposed) in verdicts.iter_mut().zip(findings.verdicts) {
            if let (Verdict::Unproved(_, possible), Verdict::Broken(run)) = (verdict, supposed) {
                *possible = Some(run);
            }
        }
        if !has_constants {
            return;
        }
    }
}

/// A chart with no Rust items may have been written before the checks saw all that they do. Unless the basic reading
/// finds an error in it too, its errors become warnings.
fn soften(program: &Program, lints: &[Lint], found: &mut Report) {
    let is_error = |finding: &Diagnostic| finding.level == Level::Deny;
    let has_error =
        |lint: &Lint| found.diagnostics.iter().any(|finding| is_error(finding) && finding.name == lint.name());
    if !found.diagnostics.iter().any(is_error) || has_error(&Lint::HoldConflict) {
        return;
    }
    let lints: Vec<Lint> = lints.iter().copied().filter(has_error).collect_vec();
    let system = System::new(program, &Typed::new(program.chart, Reading::Basic), None);
    let basic = examine(system, &whole_budget(program.chart), &Task { lints: &lints, rules: &[], proved: &[] });
    if !basic.report.diagnostics.iter().any(is_error) {
        for finding in found.diagnostics.iter_mut().filter(|finding| finding.name != Lint::MayPanic.name()) {
            finding.level = Level::Warn;
        }
    }
}

fn finding(chart: &Chart, rule: usize, verdict: &Verdict) -> Option<Diagnostic> {
    let never = &chart.nevers[rule];
    let (lint, message, help) = match verdict {
        Verdict::Unasked | Verdict::Proved => return None,
        Verdict::Broken(run) => {
            let help =
                "add a condition that stops this run, or if the plant cannot give these inputs, say so with `assume`";
            (Lint::NeverViolated, format!("this run makes `{}` true{}", never.condition.text, run.text), help.into())
        }
        Verdict::Unproved(reason, possible) => {
            let (why, fix) = unproved(reason, possible.as_ref());
            let owner = never.about.origin.instance.map(|id| format!(" of instance `{}`", chart[id].name.text));
            let message =
                format!("this interlock{} could be neither proved nor broken: {why}", owner.unwrap_or_default());
            (Lint::NeverUnproved, message, format!("{fix}; the rule is still checked after every tick"))
        }
    };
    Some(Diagnostic { name: lint.name(), level: never.about.levels.of(lint), place: never.about.place, message, help })
}

fn unproved(reason: &Reason, possible: Option<&Run>) -> (String, String) {
    let unknowns =
        possible.map(|run| &run.unknowns).filter(|unknowns| !unknowns.texts.is_empty()).unwrap_or(&reason.unknowns);
    let (mut message, fix) = match (&unknowns.texts[..], &unknowns.outside[..]) {
        ([], _) => (reason.why.clone(), reason.fix.clone()),
        (texts, outside) => {
            let fix = match outside {
                [] if unknowns.are_of_inputs => {
                    "state what is known of them, as in `assume !(a && b);`, or move their types and methods into this `grafcet!` invocation"
                        .into()
                }
                [] => "if its types or methods are your own, move them into this `grafcet!` invocation; or else write it in Rust that the checks understand".into(),
                _ => format!(
                    "move {} into this `grafcet!` invocation, where the checks can see into such items",
                    joined(outside.to_vec())
                ),
            };
            (format!("it depends on {}, which the checks cannot see into", listed(texts)), fix)
        }
    };
    if let Some(run) = possible {
        message += &format!("\nthis run breaks it{}", run.text);
    }
    (message, fix)
}
