//! Numbers as gates: a number is in one of a few intervals, each under a condition.

use std::rc::Rc;

use super::circuit::{Doubt, Lit};
use super::values::Values;
use crate::analysis::ids::{CellId, LatchId, TermId};
use crate::analysis::system::interval::{self, Results, decide, hull};
use crate::analysis::system::value::{self, Comparison, Interval, Value};
use crate::analysis::system::{Atom, Term};
use crate::index::IdRange;

/// Exactly one of the conditions holds.
pub type Cases = Vec<(Lit, Interval)>;

/// The most pairs of cases that one operator works through.
const MAX_PAIRS: usize = 520;

impl Values<'_> {
    /// The latches of a cell or timer.
    fn latches_of(&self, id: TermId) -> Option<IdRange<LatchId>> {
        match self.system.terms.list[id] {
            Term::Cell(cell) => Some(self.layout.cells[cell].clone()),
            Term::Timer(timer) => Some(self.layout.timers[timer].clone()),
            _ => None,
        }
    }

    pub fn compare(&mut self, id: TermId, comparison: Comparison, left: TermId, right: TermId) -> Lit {
        let terms = &self.system.terms;
        let (kind, is_decided) = (terms.order_of(left, right), self.system.is_decided_by_thresholds(id));
        let (number, bound) = if terms.constant(right).is_some() { (left, right) } else { (right, left) };
        if let (true, Some(latches), Some(bound)) = (is_decided, self.latches_of(number), terms.constant(bound)) {
            return self.compare_with_constant(comparison, (number, latches), bound, number == left);
        }
        let mut undecided = Lit::FALSE;
        if !is_decided {
            // Both at once stand for unordered numbers, and for others count as "less".
            let [less, greater] =
                [(left, right), (right, left)].map(|(a, b)| self.atom(Atom::Less(a, b), Doubt::Term(id)));
            let is_partial = kind.is_partially_ordered();
            undecided = match comparison {
                Comparison::Less if is_partial || left > right => self.circuit.and(less, !greater),
                Comparison::Less => less,
                Comparison::AtMost if is_partial || left > right => !greater,
                Comparison::AtMost => self.circuit.or(!greater, less),
                Comparison::Equal => self.circuit.and(!less, !greater),
            };
            if self.is_overworked() || !value::is_followed(kind) {
                return undecided;
            }
        }
        let mut outcomes = Vec::new();
        for (guard, a, b) in self.pairs(left, right) {
            let outcome = match decide(comparison, a, b, kind) {
                Some(holds) => Lit::TRUE.is(holds),
                None if is_decided => self.circuit.free(Some(Doubt::Term(id))),
                None => undecided,
            };
            outcomes.push(self.circuit.and(guard, outcome));
        }
        self.circuit.any(outcomes)
    }

    fn compare_with_constant(
        &mut self,
        comparison: Comparison,
        (number, latches): (TermId, IdRange<LatchId>),
        bound: Value,
        is_left: bool,
    ) -> Lit {
        let (system, kind) = (self.system, self.system.terms.kinds[number]);
        let at_least = |at: Value| match system.thresholds[number].binary_search(&at) {
            Ok(index) => self.get(latches.at(index)),
            Err(_) => Lit::TRUE.is(at <= system.terms.bounds(number).0),
        };
        let (least, most) = value::equals(bound, kind);
        let (reaches, passes, is_nan) =
            (at_least(least), at_least(most + 1), value::nan(kind).map_or(Lit::FALSE, at_least));
        match (comparison, is_left) {
            (Comparison::Equal, _) => self.circuit.and(reaches, !passes),
            (Comparison::Less, true) => !reaches,
            (Comparison::AtMost, true) => !passes,
            (Comparison::Less, false) => self.circuit.and(passes, !is_nan),
            (Comparison::AtMost, false) => self.circuit.and(reaches, !is_nan),
        }
    }

    fn pairs(&mut self, left: TermId, right: TermId) -> Vec<(Lit, Interval, Interval)> {
        let (mut a, mut b) = (self.cases(left).to_vec(), self.cases(right).to_vec());
        while a.len() * b.len() > MAX_PAIRS {
            let longer = if a.len() > b.len() { &mut a } else { &mut b };
            let merge = |pair: &[(Lit, Interval)]| {
                (self.circuit.any(pair.iter().map(|case| case.0)), hull(pair[0].1, pair[pair.len() - 1].1))
            };
            *longer = longer.chunks(2).map(merge).collect();
        }
        self.work += a.len() * b.len();
        let mut pairs = Vec::new();
        for &(one, left) in &a {
            for &(other, right) in &b {
                let both = self.circuit.and(one, other);
                if both != Lit::FALSE {
                    pairs.push((both, left, right));
                }
            }
        }
        pairs
    }

    fn cases(&mut self, id: TermId) -> Rc<Cases> {
        let version = self.version_of(id);
        if let Some((known, _)) = self.numbers.get(&id).filter(|(_, made_for)| *made_for == version) {
            return known.clone();
        }
        let cases = self.results(id);
        let cases = self.divided(id, cases);
        self.work += 1 + cases.len();
        let cases = Rc::new(self.joined(cases));
        self.numbers.insert(id, (cases.clone(), version));
        cases
    }

    /// What a term may be, going by its parts.
    fn results(&mut self, id: TermId) -> Cases {
        let (terms, mut cases) = (&self.system.terms, Vec::new());
        let results: Vec<(Lit, Results)> = match terms.list[id] {
            _ if terms.summaries[id].size > 1 && self.is_overworked() => return vec![(Lit::TRUE, terms.bounds(id))],
            Term::If(condition, then, otherwise) => {
                let condition = self.truth(condition);
                for (side, is_taken) in [(then, condition), (otherwise, !condition)] {
                    for &(guard, interval) in self.cases(side).iter() {
                        cases.push((self.circuit.and(is_taken, guard), interval));
                    }
                }
                return cases;
            }
            Term::Arithmetic(operator, overflow, left, right) => {
                let apply = |(guard, a, b)| (guard, interval::arithmetic(operator, overflow, a, b, terms.kinds[id]));
                self.pairs(left, right).into_iter().map(apply).collect()
            }
            Term::Call(function, argument) => {
                let apply = |&(guard, a)| (guard, interval::call(function, a, terms.kinds[argument], terms.kinds[id]));
                self.cases(argument).iter().map(apply).collect()
            }
            _ => return vec![(Lit::TRUE, terms.bounds(id))],
        };
        let mut overflows = Lit::FALSE;
        if results.iter().any(|(_, results)| results.unusual.is_some()) {
            overflows = self.atom(Atom::Overflows(id), Doubt::Overflow(id));
        }
        for (guard, Results { usual, unusual }) in results {
            let Some(unusual) = unusual else {
                cases.push((guard, usual));
                continue;
            };
            cases.extend([(self.circuit.and(guard, !overflows), usual), (self.circuit.and(guard, overflows), unusual)]);
        }
        cases
    }

    /// Splits each case at the term's own thresholds.
    fn divided(&mut self, id: TermId, cases: Cases) -> Cases {
        let (thresholds, latches) = (&self.system.thresholds[id], self.latches_of(id));
        let (mut bits, mut divided) = (vec![None; thresholds.len()], Vec::new());
        for (guard, (mut least, most)) in cases {
            let mut reaches = guard;
            for index in thresholds.partition_point(|&at| at <= least)..thresholds.partition_point(|&at| at <= most) {
                let passes = *bits[index].get_or_insert_with(|| match &latches {
                    Some(latches) => self.get(latches.at(index)),
                    None => self.atom(Atom::AtLeast(id, thresholds[index]), Doubt::Term(id)),
                });
                divided.push((self.circuit.and(reaches, !passes), (least, thresholds[index] - 1)));
                // The latches of a cell imply each other already.
                (least, reaches) =
                    (thresholds[index], if latches.is_some() { passes } else { self.circuit.and(reaches, passes) });
            }
            divided.push((reaches, (least, most)));
        }
        divided
    }

    /// One case for each interval.
    fn joined(&mut self, mut cases: Cases) -> Cases {
        cases.retain(|case| case.0 != Lit::FALSE);
        cases.sort_by_key(|case| case.1);
        cases
            .chunk_by(|a, b| a.1 == b.1)
            .map(|same| (self.circuit.any(same.iter().map(|case| case.0)), same[0].1))
            .collect()
    }

    /// The latches of `cell` once it is assigned `value`.
    pub fn classify(&mut self, cell: CellId, value: TermId) -> Vec<Lit> {
        let thresholds = self.system.cell_thresholds(cell);
        let doubt =
            if self.system.terms.summaries[value].unknowns.is_some() { Doubt::Term(value) } else { Doubt::Value(cell) };
        // By threshold: the cases in which it is the highest one reached.
        let mut highest = vec![Vec::new(); thresholds.len()];
        for &(guard, (least, most)) in self.cases(value).iter() {
            let [surely, perhaps] = [least, most].map(|bound| thresholds.partition_point(|&at| at <= bound));
            if surely > 0 {
                highest[surely - 1].push(guard);
            }
            self.work += perhaps - surely;
            for reached in &mut highest[surely..perhaps] {
                let free = self.circuit.free(Some(doubt));
                reached.push(self.circuit.and(guard, free));
            }
        }
        let (mut bits, mut above) = (vec![Lit::FALSE; thresholds.len()], Lit::FALSE);
        for (index, reached) in highest.into_iter().enumerate().rev() {
            above = self.circuit.any(reached.into_iter().chain([above]));
            bits[index] = above;
        }
        bits
    }
}
