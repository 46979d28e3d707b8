//! Numbers as gates: a number is in one of a few intervals, each under a condition.

use super::circuit::{Doubt, Lit};
use super::machine::Atom;
use super::values::{Local, Values};
use crate::analysis::system::value::{self, Comparison, Operator, Overflow, UNKNOWN, Value};
use crate::analysis::system::{Id, Term};
use crate::model::Kind;

/// Exactly one of the conditions holds.
pub type Cases = Vec<(Lit, Interval)>;
/// The least and the greatest value.
type Interval = (Value, Value);

/// The most pairs of cases that one operator works through.
const MAX_PAIRS: usize = 400;

impl Values<'_> {
    /// The latches and cuts of a signal or timer.
    fn ladder_of(&self, id: Id) -> Option<(usize, &[Value])> {
        match self.system.terms.list[id] {
            Term::Signal(signal) => Some((self.layout.signals[signal].start, &self.system.signal_cuts[signal])),
            Term::Timer(timer) => Some((self.layout.timers[timer].start, &self.system.timer_cuts[timer])),
            _ => None,
        }
    }

    fn at_least(&self, id: Id, bound: Value) -> Lit {
        let (first, cuts) = self.ladder_of(id).unwrap_or_default();
        cuts.binary_search(&bound)
            .map_or(Lit::TRUE.is(bound <= value::range(self.system.terms.kinds[id]).0), |index| self.get(first + index))
    }

    pub fn compare(&mut self, id: Id, comparison: Comparison, left: Id, right: Id) -> Lit {
        let terms = &self.system.terms;
        let nan = value::nan(terms.kinds[left]);
        if self.system.is_cut_exactly(id) {
            let (number, bound) =
                terms.constant(right).map_or((right, terms.constant(left).unwrap_or(0)), |bound| (left, bound));
            let (reaches, passes) = (self.at_least(number, bound), self.at_least(number, bound + 1));
            let is_ordered =
                nan.map_or(Lit::TRUE, |nan| if bound == nan { Lit::FALSE } else { !self.at_least(number, nan) });
            return match (comparison, number == left) {
                (Comparison::Equal, _) => self.circuit.all([reaches, !passes, is_ordered]),
                (Comparison::Less, true) if nan != Some(bound) => !reaches,
                (Comparison::AtMost, true) if nan != Some(bound) => !passes,
                (Comparison::Less, _) => self.circuit.and(passes, is_ordered),
                (Comparison::AtMost, _) => self.circuit.and(reaches, is_ordered),
            };
        }
        // Both at once stand for unordered floats, and for other numbers count as "less".
        let (less, greater) = (self.atom(Atom::Less(left, right), id), self.atom(Atom::Less(right, left), id));
        let only_less = if nan.is_some() || left > right { self.circuit.and(less, !greater) } else { less };
        let only_greater = if nan.is_some() || left > right { greater } else { self.circuit.and(greater, !less) };
        let undecided = match comparison {
            Comparison::Less => only_less,
            Comparison::AtMost => !only_greater,
            Comparison::Equal => self.circuit.and(!less, !greater),
        };
        if self.circuit.nodes.len() > super::encode::MAX_NODES {
            return undecided;
        }
        let outcomes: Vec<Lit> = (self.pairs(left, right).into_iter())
            .map(|(guard, a, b)| {
                self.circuit.and(guard, decide(comparison, a, b, nan).map_or(undecided, |holds| Lit::TRUE.is(holds)))
            })
            .collect();
        self.circuit.any(outcomes)
    }

    fn pairs(&mut self, left: Id, right: Id) -> Vec<(Lit, Interval, Interval)> {
        let (mut a, mut b) = (self.cases(left), self.cases(right));
        while a.len() * b.len() > MAX_PAIRS {
            let longer = if a.len() > b.len() { &mut a } else { &mut b };
            let merge = |pair: &[(Lit, Interval)]| {
                let hull =
                    pair.iter().fold(pair[0].1, |hull, (_, (least, most))| (hull.0.min(*least), hull.1.max(*most)));
                (self.circuit.any(pair.iter().map(|case| case.0)), hull)
            };
            *longer = longer.chunks(2).map(merge).collect();
        }
        let pairs = a.iter().flat_map(|a| b.iter().map(move |b| (a, b)));
        pairs.map(|(a, b)| (self.circuit.and(a.0, b.0), a.1, b.1)).filter(|pair| pair.0 != Lit::FALSE).collect()
    }

    pub fn cases(&mut self, id: Id) -> Cases {
        let kind = self.system.terms.kinds[id];
        let whole = value::range(kind);
        if let Some((first, cuts)) = self.ladder_of(id) {
            let bits: Vec<Lit> = [Lit::TRUE]
                .into_iter()
                .chain((0..cuts.len()).map(|index| self.get(first + index)))
                .chain([Lit::FALSE])
                .collect();
            let bounds: Vec<Value> = [&[whole.0], cuts, &[whole.1 + 1]].concat();
            let piece = |index: usize| {
                (self.circuit.and(bits[index], !bits[index + 1]), (bounds[index], bounds[index + 1] - 1))
            };
            return (0..bounds.len() - 1).map(piece).filter(|case| case.0 != Lit::FALSE).collect();
        }
        let cases = match self.system.terms.list[id] {
            Term::Const(value) => return vec![(Lit::TRUE, (value, value))],
            Term::Local(local) if let Local::Number(cases) = &self.locals[local] => return cases.clone(),
            Term::If(condition, then, otherwise) => {
                let condition = self.truth(condition);
                let sides = [(self.cases(then), condition), (self.cases(otherwise), !condition)];
                let cases =
                    sides.into_iter().flat_map(|(cases, taken)| cases.into_iter().map(move |case| (taken, case)));
                cases.map(|(taken, (guard, interval))| (self.circuit.and(taken, guard), interval)).collect()
            }
            // An unoptimised build has time for only so many gates.
            Term::Arithmetic(operator, overflow, left, right)
                if self.circuit.nodes.len() < super::encode::MAX_NODES =>
            {
                let mut cases = Vec::new();
                for (guard, a, b) in self.pairs(left, right) {
                    let (usual, wrapped) = results(operator, overflow, a, b, kind);
                    let overflows = wrapped.map_or(Lit::FALSE, |_| self.circuit.free(Some(Doubt::Overflow)));
                    cases.push((self.circuit.and(guard, !overflows), usual));
                    cases.extend(wrapped.map(|wrapped| (self.circuit.and(guard, overflows), wrapped)));
                }
                cases
            }
            _ => return vec![(Lit::TRUE, whole)],
        };
        self.joined(cases)
    }

    /// One case for each interval.
    fn joined(&mut self, mut cases: Cases) -> Cases {
        cases.sort_by_key(|case| case.1);
        cases
            .chunk_by(|a, b| a.1 == b.1)
            .map(|same| (self.circuit.any(same.iter().map(|case| case.0)), same[0].1))
            .collect()
    }

    /// The latches of `signal` once it is assigned `value`.
    pub fn classify(&mut self, signal: usize, value: Id) -> Vec<Lit> {
        let (cuts, cases) = (&self.system.signal_cuts[signal], self.cases(value));
        let doubt = match self
            .system
            .terms
            .within(value)
            .into_iter()
            .find(|&part| matches!(self.system.terms.list[part], Term::Opaque(_)))
        {
            Some(opaque) => Doubt::Term(opaque),
            None => Doubt::Value(signal),
        };
        // By cut: the cases in which it is the highest one reached.
        let mut highest = vec![Vec::new(); cuts.len()];
        for (guard, (least, most)) in cases {
            let [surely, perhaps] = [least, most].map(|bound| cuts.partition_point(|&cut| cut <= bound));
            surely.checked_sub(1).inspect(|&index| highest[index].push(guard));
            for reached in &mut highest[surely..perhaps] {
                let free = self.circuit.free(Some(doubt));
                reached.push(self.circuit.and(guard, free));
            }
        }
        let mut above = Lit::FALSE;
        let at_least = |reached: Vec<Lit>| {
            above = self.circuit.any(reached.into_iter().chain([above]));
            above
        };
        let mut bits: Vec<Lit> = highest.into_iter().rev().map(at_least).collect();
        bits.reverse();
        bits
    }
}

/// The outcome of a comparison, if it is the same all over both intervals.
fn decide(comparison: Comparison, a: Interval, b: Interval, nan: Option<Value>) -> Option<bool> {
    if nan.is_some_and(|nan| a.0 == nan || b.0 == nan) {
        return Some(false);
    }
    let (always, never) = match comparison {
        Comparison::Less => (a.1 < b.0, a.0 >= b.1),
        Comparison::AtMost => (a.1 <= b.0, a.0 > b.1),
        Comparison::Equal => (a.0 == a.1 && a == b, a.1 < b.0 || b.1 < a.0),
    };
    let may_be_nan = nan.is_some_and(|nan| a.1 == nan || b.1 == nan);
    if never { Some(false) } else { (always && !may_be_nan).then_some(true) }
}

/// The results that need no wrapping, and those that do, if there are both.
fn results(
    operator: Operator,
    overflow: Overflow,
    a: Interval,
    b: Interval,
    kind: Kind,
) -> (Interval, Option<Interval>) {
    let (whole, portable) = (value::range(kind), value::portable_range(kind));
    let is_single = a.0 == a.1 && b.0 == b.1;
    if let Kind::Float { .. } = kind {
        let result = is_single
            .then(|| value::apply(operator, overflow, a.0, b.0, kind))
            .flatten()
            .filter(|&result| result != UNKNOWN);
        return (result.map_or(whole, |result| (result, result)), None);
    }
    let Some((least, most)) = unbounded(operator, a, b) else { return (whole, None) };
    let (fits, span) = ((least.max(whole.0), most.min(whole.1)), whole.1 - whole.0);
    let wrapped = |(least, most): Interval| {
        Some((value::wrap(least, kind), value::wrap(most, kind)))
            .filter(|(low, high)| low <= high && most - least <= span)
    };
    match () {
        () if portable.0 <= least && most <= portable.1 => ((least, most), None),
        () if portable != whole && fits.0 <= fits.1 => (fits, Some(whole)),
        () if portable != whole => (whole, None),
        () if overflow == Overflow::Saturate => ((least.clamp(whole.0, whole.1), most.clamp(whole.0, whole.1)), None),
        () if fits.0 > fits.1 => (wrapped((least, most)).unwrap_or(whole), None),
        // A time does not wrap: it panics.
        () if kind == Kind::Time => (fits, None),
        () if least < whole.0 && most > whole.1 => (whole, None),
        () => (fits, wrapped(if least < whole.0 { (least, whole.0 - 1) } else { (whole.1 + 1, most) }).or(Some(whole))),
    }
}

/// Bounds on the result, in a type that could hold it.
fn unbounded(operator: Operator, a: Interval, b: Interval) -> Option<Interval> {
    const HUGE: u128 = 1 << 124;
    let is_natural = a.0 >= 0 && b.0 >= 0;
    match operator {
        Operator::Div | Operator::Rem if b.0 <= 0 && b.1 >= 0 => return None,
        _ if a.0 == a.1 && b.0 == b.1 => {}
        Operator::Rem if is_natural && a.1 < b.0 => return Some(a),
        Operator::Rem => {
            let most = b.0.abs().max(b.1.abs()) - 1;
            return Some((if a.0 < 0 { -most } else { 0 }, most));
        }
        Operator::And if is_natural => return Some((0, a.1.min(b.1))),
        Operator::And | Operator::Or | Operator::Xor => return None,
        _ => {}
    }
    let corners = [(a.0, b.0), (a.0, b.1), (a.1, b.0), (a.1, b.1)]
        .map(|(a, b)| value::exact(operator, a, b).filter(|result| result.unsigned_abs() < HUGE));
    let corners = [corners[0]?, corners[1]?, corners[2]?, corners[3]?];
    Some((corners.into_iter().min()?, corners.into_iter().max()?))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::hash::Dice;

    #[test]
    fn intervals_hold_every_result_that_a_release_build_gives() {
        use Operator::{Add, And, Div, Max, Min, Mul, Or, Rem, Sub, Xor};
        let mut dice = Dice::default();
        for _ in 0..4000 {
            let kind = Kind::Int { signed: dice.below(2) == 0, bits: Some(8) };
            let (least, most) = value::range(kind);
            let [a, b] = [(); 2].map(|()| {
                let start = least + dice.below(256) as Value;
                (start, most.min(start + [0, 1, 5, 40][dice.below(4)]))
            });
            let operator = [Add, Sub, Mul, Div, Rem, And, Or, Xor, Min, Max][dice.below(10)];
            let overflow = [Overflow::Wrap, Overflow::Saturate][dice.below(2)];
            let (usual, wrapped) = results(operator, overflow, a, b, kind);
            for (x, y) in (a.0..=a.1).flat_map(|x| (b.0..=b.1).map(move |y| (x, y))) {
                let Some(result) = value::apply(operator, overflow, x, y, kind) else { continue };
                let holds = |(least, most): Interval| least <= result && result <= most;
                assert!(holds(usual) || wrapped.is_some_and(holds), "{x} {operator:?} {y} in {a:?} {b:?}");
                for comparison in [Comparison::Less, Comparison::AtMost, Comparison::Equal] {
                    assert_ne!(decide(comparison, a, b, None), Some(!value::compare(comparison, x, y, kind)));
                }
            }
        }
    }
}
