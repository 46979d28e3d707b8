//! The value of a term in a state.

use super::{MAYBE, Small, State};
use crate::analysis::system::value::{self, UNKNOWN, Value};
use crate::analysis::system::{Id, System, Term};
use crate::model::Kind;

pub struct Evaluator<'a> {
    system: &'a System<'a>,
    terms: &'a [Term],
    kinds: &'a [Kind],
    pub locals: Box<[Value]>,
    /// Time to add to the timers that run, to look into the next tick.
    pub ahead: u64,
    /// While there are some, an unknown condition is true if it is among them, and else false.
    pub guesses: Option<Vec<Id>>,
    /// Something overflowed or divided by zero.
    pub may_panic: bool,
    pub work: usize,
}

fn widen(small: Small) -> Value {
    if small == MAYBE { UNKNOWN } else { small as Value }
}

pub fn narrow(value: Value) -> Small {
    if value == UNKNOWN { MAYBE } else { value as Small }
}

impl<'a> Evaluator<'a> {
    pub fn new(system: &'a System<'a>) -> Self {
        let (terms, kinds, locals) =
            (&system.terms.list, &system.terms.kinds, vec![UNKNOWN; system.locals.len()].into());
        Self { system, terms, kinds, locals, ahead: 0, guesses: None, may_panic: false, work: 0 }
    }

    pub fn value(&mut self, state: &State, id: Id) -> Value {
        self.work += 1;
        let value = match self.terms[id] {
            Term::Const(value) => return value,
            Term::Step(step) => return state.steps[step] as Value,
            Term::Signal(signal) => state.signals[signal],
            Term::Not(inner) => {
                let inner = self.value(state, inner);
                return if inner == UNKNOWN { UNKNOWN } else { 1 - inner };
            }
            Term::All(ref parts) => return self.junction(state, parts, 0),
            Term::Any(ref parts) => return self.junction(state, parts, 1),
            Term::Local(local) => self.locals[local],
            Term::AnyOf(first, end) => {
                let next = state.active.partition_point(|&step| step < first);
                return state.active.get(next).is_some_and(|&step| step < end).into();
            }
            Term::Target(target) => widen(state.on[target]),
            Term::Timer(timer) if self.ahead > 0 && state.is_running(self.system, timer) => {
                return state.timers[timer].saturating_add(self.ahead).into();
            }
            Term::Timer(timer) => return state.timers[timer] as Value,
            Term::Early(watch) => widen(state.early[watch]),
            Term::Edge(edge, rising) => match (state.operands[edge], state.past[edge], rising as Small) {
                (now, past, after) if now == 1 - after || past == after => 0,
                (MAYBE, ..) | (_, MAYBE, _) => UNKNOWN,
                _ => 1,
            },
            Term::Delay(delay) => widen(state.delays[delay]),
            Term::If(condition, then, otherwise) => match self.value(state, condition) {
                1 => self.value(state, then),
                0 => self.value(state, otherwise),
                _ => Some(self.value(state, then))
                    .filter(|&then| then == self.value(state, otherwise))
                    .unwrap_or(UNKNOWN),
            },
            Term::Compare(comparison, left, right) => match (self.value(state, left), self.value(state, right)) {
                (UNKNOWN, _) | (_, UNKNOWN) => UNKNOWN,
                (a, b) => value::compare(comparison, a, b, self.kinds[left]) as Value,
            },
            Term::Arithmetic(operator, overflow, left, right) => {
                match (self.value(state, left), self.value(state, right)) {
                    (UNKNOWN, _) | (_, UNKNOWN) => UNKNOWN,
                    (a, b) => {
                        self.work += 6;
                        let result = value::apply(operator, overflow, a, b, self.kinds[id]);
                        self.may_panic |= result.is_none();
                        result.unwrap_or(UNKNOWN)
                    }
                }
            }
            Term::Opaque(_) => UNKNOWN,
        };
        match &self.guesses {
            Some(guesses) if value == UNKNOWN && matches!(self.kinds[id], Kind::Bool) => guesses.contains(&id).into(),
            _ => value,
        }
    }

    /// `decisive` is 0 for "all" and 1 for "any".
    fn junction(&mut self, state: &State, parts: &[Id], decisive: Value) -> Value {
        let (mut result, mut rest) = (1 - decisive, parts);
        while let [part, later @ ..] = rest {
            match self.value(state, *part) {
                UNKNOWN => result = UNKNOWN,
                value if value == decisive => return decisive,
                _ => {}
            }
            rest = later;
        }
        result
    }
}
