//! Statements.

use super::Ticker;
use crate::analysis::concrete::eval::narrow;
use crate::analysis::concrete::{MAYBE, State};
use crate::analysis::system::value::UNKNOWN;
use crate::analysis::system::{Event, Statement};

impl Ticker<'_> {
    /// Runs blocks, each given with its step or transition, and notes where their order matters.
    pub(super) fn run_group(&mut self, state: &mut State, group: &[(usize, usize)]) {
        let system = self.system;
        for (at, &(owner, block)) in group.iter().enumerate() {
            for &(_, later) in group[at + 1..].iter().filter(|&&(other, _)| other != owner) {
                self.eval.work += 10;
                for signal in system.shared_writes(block, later) {
                    let (before, mut results) =
                        ((state.signals.clone(), state.guessed, self.eval.may_panic), [UNKNOWN; 2]);
                    for (result, order) in results.iter_mut().zip([[block, later], [later, block]]) {
                        order.into_iter().for_each(|block| self.run(state, &system.blocks[block]));
                        let is_certain = !state.guessed && !self.eval.may_panic;
                        *result = if is_certain { state.signals[signal] } else { UNKNOWN };
                        (state.signals, state.guessed, self.eval.may_panic) = before.clone();
                    }
                    if results[0] != results[1] && !results.contains(&UNKNOWN) {
                        self.events.push(Event::Race(block, later, signal));
                    }
                }
            }
            self.run(state, &system.blocks[block]);
        }
    }

    pub(super) fn run(&mut self, state: &mut State, statements: &[Statement]) {
        for statement in statements {
            self.eval.work += 2;
            match statement {
                Statement::Assign(signal, value) => {
                    state.signals[*signal] = self.eval.value(state, *value);
                    if let Some(assigned) = &mut self.assigned {
                        assigned.push((*signal, state.signals[*signal]));
                    }
                }
                Statement::Let(local, value) => self.eval.locals[*local] = self.eval.value(state, *value),
                Statement::Effect => {}
                Statement::MayPanic => state.guessed = true,
                Statement::If(condition, then, otherwise) => match narrow(self.eval.value(state, *condition)) {
                    MAYBE => self.run_either(state, then, otherwise),
                    taken => self.run(state, if taken == 1 { then } else { otherwise }),
                },
            }
        }
    }

    /// Keeps only what both ways agree on.
    pub(super) fn run_either(&mut self, state: &mut State, one: &[Statement], other: &[Statement]) {
        let before = state.signals.clone();
        self.run(state, one);
        let after_one = std::mem::replace(&mut state.signals, before);
        self.run(state, other);
        state
            .signals
            .iter_mut()
            .zip(after_one)
            .filter(|(value, one)| **value != *one)
            .for_each(|(value, _)| *value = UNKNOWN);
        self.eval.work += 2 * state.signals.len();
    }
}
