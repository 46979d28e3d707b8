//! Where to cut the range of each number and timer, so that the chart cannot tell two values of
//! one piece apart. Any choice is sound; a good one lets more be proved.

use super::value::{self, Comparison, Operator, Value};
use super::{Id, Statement, System, Term};
use crate::model::Kind;

/// A counter whose constants lie within so many values is followed exactly.
const SMALL_COUNTER: Value = 40;
const MAX_CUTS: usize = 160;
/// An assignment costs gates for each cut, so a chart with very many gets fewer cuts.
const MAX_ASSIGNED_BITS: usize = 100_000;
/// How many copies from variable to variable a constant is followed through.
const COPY_PASSES: usize = 3;

impl System<'_> {
    pub(super) fn find_cuts(&mut self) {
        let mut cuts = Cuts {
            system: self,
            signals: vec![Vec::new(); self.initial.len()],
            timers: vec![Vec::new(); self.timers.len()],
            most: MAX_CUTS,
            work: 0,
        };
        let mut assignments = Vec::new();
        self.blocks
            .iter()
            .for_each(|block| each_assignment(block, &mut |signal, value| assignments.push((signal, value))));
        assignments.retain(|&(signal, _)| self.kind(signal) != Kind::Bool && value::is_followed(self.kind(signal)));
        cuts.most = (MAX_ASSIGNED_BITS / assignments.len().max(1)).clamp(2, MAX_CUTS);
        let mut pairs = Vec::new();
        for term in &self.terms.list {
            let Term::Compare(comparison, left, right) = *term else { continue };
            match (self.terms.constant(left), self.terms.constant(right)) {
                (_, Some(bound)) => needed_cuts(comparison, bound, true).for_each(|cut| cuts.cut(left, cut, None)),
                (Some(bound), _) => needed_cuts(comparison, bound, false).for_each(|cut| cuts.cut(right, cut, None)),
                _ => pairs.extend([(left, right), (right, left)]),
            }
        }
        for (signal, &initial) in self.initial.iter().enumerate() {
            if initial != value::UNKNOWN && !self.is_input(signal) {
                cuts.signals[signal].extend([initial, initial + 1]);
            }
        }
        for _ in 0..COPY_PASSES {
            cuts.tidy();
            for &(signal, value) in &assignments {
                let forward = cuts.of_result(value);
                cuts.signals[signal]
                    .iter()
                    .copied()
                    .take(MAX_CUTS)
                    .collect::<Vec<_>>()
                    .into_iter()
                    .for_each(|cut| cuts.cut(value, cut, Some(signal)));
                cuts.signals[signal].extend(forward);
            }
            for &(one, other) in &pairs {
                cuts.of_result(one).into_iter().for_each(|cut| cuts.cut(other, cut, None));
            }
        }
        cuts.tidy();
        for &(signal, value) in &assignments {
            let counts = matches!(self.kind(signal), Kind::Int { .. }) && self.terms.constant(value).is_none();
            let own = &mut cuts.signals[signal];
            if let (Some(&least), Some(&most)) = (own.first(), own.last())
                && counts
                && most - least <= SMALL_COUNTER.min(cuts.most as Value)
            {
                *own = (least..=most).collect();
            }
        }
        let Cuts { signals, timers, .. } = cuts;
        (self.signal_cuts, self.timer_cuts) = (signals, timers);
    }

    /// Gives each of these values of a signal a piece of its own. Returns whether any had none.
    pub fn tell_apart(&mut self, values: &[(usize, Value)]) -> bool {
        let mut is_finer = false;
        for (signal, cut) in values.iter().flat_map(|&(signal, value)| [(signal, value), (signal, value + 1)]) {
            let ((least, most), cuts) = (value::range(self.kind(signal)), &mut self.signal_cuts[signal]);
            if let Err(at) = cuts.binary_search(&cut)
                && least < cut
                && cut <= most
                && cuts.len() < MAX_CUTS
            {
                cuts.insert(at, cut);
                is_finer = true;
            }
        }
        is_finer
    }

    /// Whether the cuts alone decide this comparison.
    pub fn is_cut_exactly(&self, comparison: Id) -> bool {
        let Term::Compare(comparison, left, right) = self.terms.list[comparison] else { return false };
        let (number, bound, is_left) = match (self.terms.constant(left), self.terms.constant(right)) {
            (_, Some(bound)) => (left, bound, true),
            (Some(bound), _) => (right, bound, false),
            _ => return false,
        };
        let cuts = match self.terms.list[number] {
            Term::Signal(signal) => &self.signal_cuts[signal],
            Term::Timer(timer) => &self.timer_cuts[timer],
            _ => return false,
        };
        let (least, most) = value::range(self.terms.kinds[number]);
        needed_cuts(comparison, bound, is_left)
            .all(|cut| cut <= least || cut > most || cuts.binary_search(&cut).is_ok())
    }
}

/// The cuts that decide a comparison of a number, on the left or the right, with `bound`.
fn needed_cuts(comparison: Comparison, bound: Value, is_left: bool) -> impl Iterator<Item = Value> {
    let is_equal = comparison == Comparison::Equal;
    let below = (comparison == Comparison::Less) == is_left;
    [(is_equal || below).then_some(bound), (is_equal || !below).then_some(bound + 1)].into_iter().flatten()
}

pub fn each_assignment(statements: &[Statement], visit: &mut impl FnMut(usize, Id)) {
    for statement in statements {
        match statement {
            Statement::Assign(signal, value) => visit(*signal, *value),
            Statement::If(_, then, otherwise) => {
                each_assignment(then, visit);
                each_assignment(otherwise, visit);
            }
            Statement::Let(..) | Statement::Effect | Statement::MayPanic => {}
        }
    }
}

struct Cuts<'a> {
    system: &'a System<'a>,
    signals: Vec<Vec<Value>>,
    timers: Vec<Vec<Value>>,
    /// The most cuts of one number.
    most: usize,
    work: usize,
}

/// Past so many terms visited, the cuts found so far will do.
const MAX_WORK: usize = 2_000_000;

impl Cuts<'_> {
    /// Cuts what `term` reads, but for `except`, so as to tell whether it is at least `at`.
    fn cut(&mut self, term: Id, at: Value, except: Option<usize>) {
        let terms = &self.system.terms;
        self.work += 1;
        match terms.list[term] {
            _ if self.work > MAX_WORK => {}
            Term::Signal(signal) if Some(signal) != except => self.signals[signal].push(at),
            Term::Timer(timer) => self.timers[timer].push(at),
            Term::Local(local) => self.cut(self.system.locals[local], at, except),
            Term::If(_, then, otherwise) => [then, otherwise].into_iter().for_each(|side| self.cut(side, at, except)),
            Term::Arithmetic(operator, _, left, right) if !matches!(terms.kinds[term], Kind::Float { .. }) => {
                for (side, other) in [(left, right), (right, left)] {
                    let before = match (operator, terms.constant(other)) {
                        (Operator::Add, Some(step)) => at.checked_sub(step),
                        (Operator::Sub, Some(step)) if side == left => at.checked_add(step),
                        (Operator::Sub, Some(whole)) => whole.checked_sub(at - 1),
                        (Operator::Mul, Some(factor @ 1..)) => Some((at + factor - 1).div_euclid(factor)),
                        (Operator::Div, Some(divisor)) => {
                            at.checked_mul(divisor).filter(|cut| cut.unsigned_abs() < 1 << 120)
                        }
                        _ => Some(at),
                    };
                    before.inspect(|&before| self.cut(side, before, except));
                }
            }
            _ => {}
        }
    }

    /// The cuts that set apart the notable values of `term`.
    fn of_result(&mut self, term: Id) -> Vec<Value> {
        let terms = &self.system.terms;
        self.work += MAX_CUTS;
        match terms.list[term] {
            Term::Const(value) => vec![value, value + 1],
            _ if self.work > MAX_WORK => Vec::new(),
            Term::Signal(signal) => self.signals[signal].iter().copied().take(MAX_CUTS).collect(),
            Term::Local(local) => self.of_result(self.system.locals[local]),
            Term::Arithmetic(Operator::Rem | Operator::And, _, _, right) => [vec![0], self.of_result(right)].concat(),
            Term::If(_, one, other) | Term::Arithmetic(Operator::Min | Operator::Max, _, one, other) => {
                [self.of_result(one), self.of_result(other)].concat()
            }
            _ => Vec::new(),
        }
    }

    fn tidy(&mut self) {
        let signals = self.signals.iter_mut().enumerate().map(|(signal, cuts)| (self.system.kind(signal), cuts));
        for (kind, cuts) in signals.chain(self.timers.iter_mut().map(|cuts| (Kind::Time, cuts))) {
            let (least, most) = value::range(kind);
            cuts.retain(|&cut| least < cut && cut <= most && value::is_followed(kind));
            cuts.sort_unstable();
            cuts.dedup();
            cuts.truncate(self.most);
            let top = if kind == Kind::Bool { Some(1) } else { value::nan(kind) };
            cuts.extend(top.filter(|top| !cuts.contains(top)));
        }
    }
}
