//! `never_violated` and `never_unproved`.

use super::Checker;
use super::question::{Answer, Question};
use super::table::table;
use crate::analysis::concrete::{Replay, State};
use crate::analysis::symbolic::Doubt;
use crate::analysis::system::value::{self, UNKNOWN};
use crate::analysis::system::{Event, Term, Timer};
use crate::diagnostic::{Level, Lint, listed};
use crate::lower::Action;
use crate::model::Kind;
use crate::syntax::show_time;

const STILL_CHECKED: &str = "it is still checked after every tick";

impl<'a> Checker<'a> {
    pub(super) fn ask_interlocks(&mut self) -> Vec<Question<'a>> {
        let is_wanted = |&rule: &usize| {
            [Lint::NeverViolated, Lint::NeverUnproved]
                .iter()
                .any(|&lint| self.chart.nevers[rule].about.levels.of(lint) != Level::Allow)
        };
        let question = |rule| {
            let mut question = Question::how(vec![Event::Broken(rule)], vec![vec![self.system.never(rule)]]);
            question.needs_proof = true;
            question
        };
        (0..self.chart.nevers.len()).filter(is_wanted).map(question).collect()
    }

    pub(super) fn report_interlocks(&mut self, questions: Vec<Question>) {
        for question in questions {
            let [event @ Event::Broken(rule)] = question.events[..] else { continue };
            let (never, answer) = (&self.chart.nevers[rule], question.answer);
            let (lint, (message, help)) = match self.witness(event) {
                Some(replay) => (Lint::NeverViolated, self.violation(rule, &replay)),
                None if answer == Answer::No => continue,
                None => (Lint::NeverUnproved, self.doubt(&answer)),
            };
            self.report.lint(lint, never.about.levels.of(lint), never.about.place, message, help);
        }
    }

    fn violation(&self, rule: usize, replay: &Replay) -> (String, String) {
        let mut message =
            format!("this run makes `{}` true{}", self.chart.nevers[rule].condition.text, table(self.system, replay));
        let cleared = self
            .explorer
            .ticker
            .events
            .iter()
            .filter_map(|event| if let Event::Cleared(index) = event { Some(self.link(*index)) } else { None });
        let cleared: Vec<String> = cleared.collect();
        if !cleared.is_empty() {
            message += &format!(
                "\nin tick {}, {} clear{}",
                replay.ticks.len(),
                listed(&cleared),
                if cleared.len() == 1 { "s" } else { "" }
            );
        }
        if let Some((_, state)) = replay.ticks.last() {
            let facts: Vec<String> = self
                .system
                .terms
                .within(self.system.never(rule))
                .into_iter()
                .filter_map(|part| self.fact(state, part))
                .collect();
            if !facts.is_empty() {
                message +=
                    &format!("\n{} {}", if cleared.is_empty() { "in the end," } else { "then" }, facts.join(", and "));
            }
        }
        (
            message,
            "add a condition that stops this run, or if the plant cannot give these inputs, say so with `assume`"
                .into(),
        )
    }

    /// What the table does not show of one thing that an interlock reads.
    fn fact(&self, state: &State, part: usize) -> Option<String> {
        let system = self.system;
        let signal = match system.terms.list[part] {
            Term::Signal(signal) if !system.is_input(signal) && state.signals[signal] != UNKNOWN => signal,
            Term::Timer(timer) if let Timer::Step(step) = system.timers[timer] => {
                return Some(format!("`{}.t` is {}", self.chart.steps[step].name.text, show_time(state.timers[timer])));
            }
            _ => return None,
        };
        let (name, value) = (&self.chart.signals[signal].name.text, state.signals[signal]);
        let Some(target) = system.target_of[signal].filter(|_| value == 1) else {
            let shown = if system.kind(signal) == Kind::Bool {
                ["off", "on"][value as usize].into()
            } else {
                value::show(value, system.kind(signal))
            };
            return Some(format!("`{name}` is {shown}"));
        };
        let mut eval = crate::analysis::concrete::Evaluator::new(system);
        let mut is_cause = |step: usize, action: Action| match action {
            Action::Drive { condition, .. } => {
                state.steps[step] && condition.is_none_or(|index| eval.value(state, system.conditions[index]) == 1)
            }
            _ => false,
        };
        let causes: Vec<&str> = system.drivers[target]
            .iter()
            .filter(|&&(step, action)| is_cause(step, action))
            .map(|&(step, _)| self.step_name(step))
            .collect();
        Some(match causes.len() {
            0 => format!("`{name}` is on by a qualifier"),
            1 => format!("step {} drives `{name}`", listed(causes)),
            _ => format!("steps {} drive `{name}`", listed(causes)),
        })
    }

    fn doubt(&mut self, answer: &Answer) -> (String, String) {
        let system = self.system;
        let Answer::Perhaps(doubts) = answer else {
            self.note_cut_short(if self.wants(Lint::NeverUnproved) {
                Lint::NeverUnproved
            } else {
                Lint::NeverViolated
            });
            let message = "this interlock was neither proved nor broken before the budget ran out";
            return (
                message.into(),
                format!("raise the budget with `#[budget({})]` on the chart; {STILL_CHECKED}", self.larger_budget()),
            );
        };
        let is_opaque = |term: usize| matches!(system.terms.list[term], Term::Opaque(_));
        let mut unseen: Vec<String> = doubts
            .iter()
            .filter_map(|doubt| match *doubt {
                Doubt::Term(term) if is_opaque(term) => Some(system.show(term).unwrap_or("…".into())),
                _ => None,
            })
            .collect();
        unseen.dedup();
        let counted: Vec<&str> = doubts
            .iter()
            .filter_map(|doubt| {
                if let Doubt::Value(signal) = doubt { Some(&*self.chart.signals[*signal].name.text) } else { None }
            })
            .collect();
        let is_about_inputs =
            doubts.iter().all(|doubt| matches!(*doubt, Doubt::Term(term) if system.reads_only_inputs(term)));
        let (why, fix) = match () {
            () if !unseen.is_empty() => (
                format!("it depends on {}, which the checks cannot see into", listed(unseen)),
                if is_about_inputs {
                    "state what is known of them, as in `assume !(a && b);`, or guard it with a step or a `bool`"
                } else {
                    "guard it with a step, a `bool` or a comparison of a number with a literal"
                },
            ),
            () if doubts.contains(&Doubt::Overflow) || doubts.is_empty() && self.explorer.ticker.has_overflowed => {
                ("it may fail once a number overflows".into(), "bound the number, or use `saturating_add`")
            }
            () if !counted.is_empty() => (
                format!(
                    "it depends on the exact value of {}, which the checks can follow only so far",
                    listed(counted)
                ),
                "guard it with a step or a `bool`",
            ),
            () if !doubts.is_empty() => (
                "it depends on arithmetic, or on how two numbers that both vary compare".into(),
                "guard it with a step, a `bool` or a comparison with a literal",
            ),
            () => (
                "it depends on how timers line up, or the only runs found to it fault earlier".into(),
                "guard it with a step or a `bool`",
            ),
        };
        (format!("this interlock could be neither proved nor broken: {why}"), format!("{fix}; {STILL_CHECKED}"))
    }
}
